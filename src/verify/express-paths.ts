import { EXACT, spellingsOf, WILDCARD } from './path-patterns.js';

/** What Express 4 and 5 keep of each `use` and each route. */
export interface ExpressLayer {
  readonly name?: string;
  readonly handle: ((...args: unknown[]) => unknown) & ExpressRouter;
  readonly method?: string;
  readonly route?: { readonly path: unknown; readonly stack: readonly ExpressLayer[] };
  /** Express 5. */
  readonly slash?: boolean;
  readonly matchers?: readonly ((path: string) => false | { params: object })[];
  /** Express 4. */
  readonly regexp?: RegExp & { fast_slash?: boolean };
  readonly keys?: readonly { name: string | number }[];
}

/** A router of Express 4 or 5. */
export interface ExpressRouter {
  readonly stack?: readonly ExpressLayer[];
  readonly caseSensitive?: boolean;
  readonly strict?: boolean;
}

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
  if (typeof path === 'string' && (!isExpress4 || /^[\w/:.~-]*$/.test(path)))
    return { text, spellings: spellingsOf(path, caseSensitive), isExact: true };
  const start =
    typeof path === 'string' && !path.includes('|') ? /^(?:\/[\w.~-]+(?=\/(?![?+{])))*/.exec(path)?.[0] : '';
  const [head = []] = spellingsOf(start || '/', caseSensitive);
  return { text, spellings: [head, [...head, WILDCARD]], isExact: false };
}

/** The paths at which `use` has put something. Express keeps only their regular expressions. */
export function mountAddresses({ slash, regexp, matchers = [], keys = [] }: ExpressLayer): Address[] {
  if (slash || regexp?.fast_slash) return [ROOT];
  if (regexp) return [fromExpression(regexp, () => keys.map(({ name }) => String(name)))];
  return matchers.map((matcher) =>
    fromExpression(expressionIn(matcher), (sample) =>
      Object.keys((matcher(sample) || { params: {} }).params),
    ),
  );
}

/** Express 5 keeps the expression in a closure, where it shows only as the receiver of `exec`. */
function expressionIn(matcher: (path: string) => unknown): RegExp {
  const { exec } = RegExp.prototype;
  const seen: RegExp[] = [];
  RegExp.prototype.exec = function (this: RegExp): null {
    seen.push(this);
    return null;
  };
  try {
    matcher('/');
  } finally {
    RegExp.prototype.exec = exec;
  }
  if (!seen[0])
    throw new TypeError('The routes of this version of Express cannot be read. Upgrade Gateweave.');
  return seen[0];
}

const WRAPPERS = [/^\^\(\?:(.*)\)\(\?:\\\/\$\)\?\(\?=\\\/\|\$\)$/, /^\^(.*)\\\/\?\(\?=\\\/\|\$\)$/];
const PARAMETER = /\(\?:\\\/\(\[\^\\?\/\]\+\?\)\)|\\\/\(\[\^\\?\/\]\+\)/g;

function fromExpression(expression: RegExp, namesIn: (sample: string) => string[]): Address {
  const inner = WRAPPERS.map((wrapper) => wrapper.exec(expression.source)?.[1]).find(Boolean);
  const path = inner?.replace(PARAMETER, '\\/:').replace(/\\([/.-])/g, '$1');
  // It equals only itself, which is enough for a guard and a router that one call has mounted.
  if (!path || !/^(?:\/(?:[\w.~@%-]+|:))+$/.test(path))
    return { text: `/(${expression})`, spellings: [[EXACT + WILDCARD + expression]], isExact: true };
  const names = namesIn(path.replaceAll(':', 'x'));
  const text = path.replaceAll(':', () => `:${names.shift() ?? 'param'}`);
  return { text, spellings: spellingsOf(text, !expression.ignoreCase), isExact: true };
}
