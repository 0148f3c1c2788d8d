import { EventEmitter } from 'node:events';
import type { SecretTest } from '../model/secrets.js';

/** What stands in the place of a secret. */
export const HIDDEN = '[hidden]';

const LIMITS = { depth: 5, entries: 30, values: 200, text: 300, scanned: 20_000 };
/** Shorter values are hidden only under their names, because they occur by chance in other texts. */
const SHORTEST_SECRET = 4;

const PATTERNS: readonly [RegExp, string][] = [
  [/\b(Bearer|Basic) +[\w.~+/=-]{8,}/g, `$1 ${HIDDEN}`],
  [/\beyJ[\w-]{8,}\.[\w.-]*/g, HIDDEN],
  [/(:\/\/[^\s/:@]*:)[^\s/@]+@/g, `$1${HIDDEN}@`],
];
const NAMED_VALUE = /(?<![\w.-])([\w.-]{1,40})("?(?:=|": ?)"?)(?=([^\s&;,"]+))/g;

/** A text as it is, and as JSON, a URL and a form write it. */
function spellingsOf(text: string): string[] {
  const wellFormed = text.toWellFormed();
  return [
    text,
    JSON.stringify(text).slice(1, -1),
    encodeURIComponent(wellFormed),
    String(new URLSearchParams({ '': wellFormed })).slice(1),
  ];
}

/** In `{ name: 'password', value }`, it is the name's value that tells. */
function holdsSecret(key: string, entries: readonly [string, unknown][], isSensitive: SecretTest): boolean {
  const names = ([other, text]: [string, unknown]): boolean =>
    /^(name|field)$/.test(other) && typeof text === 'string' && isSensitive(text);
  return isSensitive(key) || (key === 'value' && entries.some(names));
}

/** Own data only: a getter might throw, or do something. A request or a socket is never entered. */
function entriesOf(value: object): [string, unknown][] | undefined {
  const plain = Array.isArray(value) || Object.prototype.toString.call(value) === '[object Object]';
  if (!plain || value instanceof EventEmitter) return undefined;
  return Object.keys(value).map((key) => [key, Object.getOwnPropertyDescriptor(value, key)?.value]);
}

/** Makes bounded JSON of any value, without what stands under a secret name, wherever else that also appears. */
export class Redactor {
  readonly #secrets = new Set<string>();
  readonly #isSensitive: SecretTest;
  #budget = 0;

  constructor(isSensitive: SecretTest) {
    this.#isSensitive = isSensitive;
  }

  /** Notes the secrets in a value. With `all`, every text in it counts as one. */
  learn(value: unknown, all = false): void {
    const pending = new Map([[value, all]]);
    for (const [item, secret] of pending) {
      if (pending.size > LIMITS.scanned) return;
      const text = typeof item === 'string' || typeof item === 'number' ? String(item) : '';
      if (secret && text.length >= SHORTEST_SECRET)
        for (const spelling of spellingsOf(text)) this.#secrets.add(spelling);
      if (typeof item !== 'object' || item === null) continue;
      const entries = entriesOf(item) ?? [];
      for (const [name, inner] of entries) {
        const sensitive = secret || holdsSecret(name, entries, this.#isSensitive);
        if (sensitive && typeof inner !== 'object') this.learn(inner, true);
        else if (!pending.has(inner)) pending.set(inner, sensitive);
      }
    }
  }

  /** A text without the known secrets, and without what looks like one. */
  text(text: string): string {
    const start = text.slice(0, LIMITS.scanned);
    const named = [...start.slice(0, 4 * LIMITS.text).matchAll(NAMED_VALUE)].flatMap(
      ([, name = '', sign, value]) =>
        this.#isSensitive(name) ? [[`${name}${sign}${value}`, `${name}${sign}${HIDDEN}`] as const] : [],
    );
    let clean = start;
    for (const [found, replacement] of named) clean = clean.replaceAll(found, () => replacement);
    for (const secret of [...this.#secrets].sort((a, b) => b.length - a.length).slice(0, LIMITS.values)) {
      clean = clean.replaceAll(secret, HIDDEN);
    }
    // Only now is it cut, so that the cut cannot leave half a secret.
    clean = clean.slice(0, 4 * LIMITS.text);
    for (const [pattern, replacement] of PATTERNS) clean = clean.replace(pattern, replacement);
    // A slice would keep the whole of a long text in memory for as long as the trace.
    return Buffer.from(clean.length > LIMITS.text ? `${clean.slice(0, LIMITS.text)}…` : clean).toString();
  }

  /** A copy that is safe to keep and to send. */
  copy(value: unknown): unknown {
    this.#budget = LIMITS.values;
    return this.#copy(value, []);
  }

  #copy(value: unknown, ancestors: readonly object[]): unknown {
    if (--this.#budget < 0) return '…';
    if (typeof value === 'string') return this.text(value);
    if (typeof value === 'number') return this.#secrets.has(String(value)) ? HIDDEN : value;
    if (typeof value === 'function' || typeof value === 'symbol') return `[${typeof value}]`;
    if (typeof value !== 'object' || value === null) return typeof value === 'bigint' ? String(value) : value;
    if (value instanceof Date) return value.toJSON();
    if (ancestors.includes(value)) return '[circular]';
    const entries = entriesOf(value);
    if (!entries) return `[${value.constructor?.name ?? 'object'}]`;
    if (ancestors.length >= LIMITS.depth) return '…';
    const copied = entries
      .slice(0, LIMITS.entries)
      .map(([name, inner]): [string, unknown] => [
        this.text(name),
        holdsSecret(name, entries, this.#isSensitive) ? HIDDEN : this.#copy(inner, [...ancestors, value]),
      ]);
    if (entries.length > LIMITS.entries) copied.push(['…', `${entries.length - LIMITS.entries} more`]);
    return Array.isArray(value) ? copied.map(([, inner]) => inner) : Object.fromEntries(copied);
  }
}
