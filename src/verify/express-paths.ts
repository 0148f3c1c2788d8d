import type { ExpressLayer, ExpressRouter } from '../express/express-routers.js';
import { expressionIn } from './express-internals.js';
import { EXACT, spellingsOf, WILDCARD } from './path-patterns.js';

/** A path as it is printed, and as it is compared. */
export interface Address {
  readonly text: string;
  readonly spellings: readonly (readonly string[])[];
  /** False if the spellings match more than the path does, so that it covers nothing. */
  readonly isExact: boolean;
}

/** The empty path. */
export const ROOT: Address = { text: '', spellings: [[]], isExact: true };

/** One path under another. */
export function join(outer: Address, inner: Address): Address {
  return {
    text: outer.text + inner.text,
    spellings: outer.spellings.flatMap((head) => inner.spellings.map((tail) => [...head, ...tail])),
    isExact: outer.isExact && inner.isExact,
  };
}

/** An address that also answers with one more slash at its end. */
export function orDoubled(address: Address): Address {
  return join(address, { ...ROOT, spellings: [[], ['']] });
}

/** The path of a route. Of a pattern that cannot be read, only the plain segments at its start count. */
export function routeAddress(
  path: unknown,
  { caseSensitive = false }: ExpressRouter,
  isExpress4: boolean,
): Address {
  const text = typeof path === 'string' ? path : `/(${path})`;
  if (typeof path === 'string' && (!isExpress4 || /^(?:[\w/.~-]|:[a-z_])*$/i.test(path)))
    return { text, spellings: spellingsOf(path, caseSensitive), isExact: true };
  const start =
    typeof path === 'string' && !path.includes('|') ? /^(?:\/[\w.~-]+(?=\/(?![?+{])))*/.exec(path)?.[0] : '';
  const [head = []] = spellingsOf(start || '/', caseSensitive);
  return { text, spellings: [head, [...head, WILDCARD]], isExact: false };
}

/** All that begins with a mount path. */
export function below(mount: Address): Address {
  return join(mount, { text: '/*', spellings: [[], [WILDCARD]], isExact: true });
}

/** The paths at which `use` has put something. Older versions of Express keep only their regular expressions. */
export function mountAddresses(layer: ExpressLayer, { caseSensitive = false }: ExpressRouter): Address[] {
  const { slash, regexp, rawPath, matchers = [], keys = [] } = layer;
  if (slash || regexp?.fast_slash) return [ROOT];
  if (regexp) return [fromExpression(regexp, () => keys.map(({ name }) => String(name)))];
  if (rawPath !== undefined) return [rawPath].flat().map((path) => fromPath(path, caseSensitive));
  return matchers.map((matcher) =>
    fromExpression(expressionIn(matcher), (sample) =>
      Object.keys((matcher(sample) || { params: {} }).params),
    ),
  );
}

function fromPath(path: unknown, caseSensitive: boolean): Address {
  if (typeof path !== 'string') return unreadable(`/(${path})`);
  const text = path.replace(/\/+$/, '');
  return /^(?:\/(?:[\w.~@%-]+|:\w+))*$/.test(text)
    ? { text, spellings: spellingsOf(text || '/', caseSensitive), isExact: true }
    : unreadable(text, caseSensitive);
}

/** It equals only itself, which is enough for a guard and a router that one call has mounted. */
function unreadable(text: string, caseSensitive = false): Address {
  return { text, spellings: [[EXACT + WILDCARD + text + caseSensitive]], isExact: true };
}

const WRAPPERS = [/^\^\(\?:(.*)\)\(\?:\\\/\$\)\?\(\?=\\\/\|\$\)$/, /^\^(.*)\\\/\?\(\?=\\\/\|\$\)$/];
const PARAMETER = /\(\?:\\\/\(\[\^\\?\/\]\+\?\)\)|\\\/\(\[\^\\?\/\]\+\)/g;

function fromExpression(expression: RegExp, namesIn: (sample: string) => string[]): Address {
  const inner = WRAPPERS.map((wrapper) => wrapper.exec(expression.source)?.[1]).find(Boolean);
  const path = inner?.replace(PARAMETER, '\\/:').replace(/\\([/.-])/g, '$1');
  if (!path || !/^(?:\/(?:[\w.~@%-]+|:))+$/.test(path)) return unreadable(`/(${expression})`);
  const names = namesIn(path.replaceAll(':', 'x'));
  const text = path.replaceAll(':', () => `:${names.shift() ?? 'param'}`);
  return { text, spellings: spellingsOf(text, !expression.ignoreCase), isExact: true };
}
