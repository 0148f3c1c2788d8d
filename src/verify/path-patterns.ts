import { unescape as decodeLeniently } from 'node:querystring';
import { parse } from 'path-to-regexp';
import { expand, patternOf } from '../model/routes.js';

/** The segment of a parameter, and of a wildcard. */
export const [PARAM, WILDCARD] = ['\0param', '\0wildcard'];

/** Put before a segment that is matched in this case only. */
export const EXACT = '\0exact';

/** The segments of each spelling of a path, without the names of its parameters. Throws for an invalid path. */
export function spellingsOf(path: string, caseSensitive = false): string[][] {
  const written = (segment: string): string =>
    caseSensitive && segment !== PARAM && segment !== WILDCARD ? EXACT + segment : segment.toLowerCase();
  return expand(parse(patternOf(path)).tokens).map((shape) =>
    shape.replace(/^\/|\/$/g, '') === ''
      ? []
      : shape
          .replace(/^\/|\/$/g, '')
          .split('/')
          .map(written),
  );
}

/** Whether a segment has a parameter or a wildcard in it. */
export function isLoose(segment: string): boolean {
  return segment.includes(PARAM) || segment.includes(WILDCARD);
}

/** A segment as any spelling of it is compared. */
function plain(segment: string): string {
  return decodeLeniently(segment.replace(EXACT, '')).toLowerCase();
}

/** Whether some text fits both segments. What follows a wildcard is not looked at. */
function mayBeEqual(one: string, other: string): boolean {
  const [a = [], b = []] = [one, other].map((segment) => segment.replace(WILD_END, PARAM).split(PARAM));
  if (a.length === 1 && b.length === 1) return one === other;
  if (a.length > 1 && b.length > 1) {
    const [heads, tails] = [0, -1].map((at) => [a.at(at), b.at(at)] as [string, string]) as [Pair, Pair];
    return (
      (heads[0].startsWith(heads[1]) || heads[1].startsWith(heads[0])) &&
      (tails[0].endsWith(tails[1]) || tails[1].endsWith(tails[0]))
    );
  }
  const [parts, [text = '']] = a.length > 1 ? [a, b] : [b, a];
  return new RegExp(`^${parts.map((part) => part.replace(/\W/g, '\\$&')).join('.*')}$`, 's').test(text);
}

type Pair = [string, string];

const WILD_END = new RegExp(`${WILDCARD}.*`, 's');

interface Branch<Owner> {
  readonly owners: Owner[];
  readonly below: Map<string, Branch<Owner>>;
  /** Those of the branches below whose segment is loose. */
  readonly loose: Map<string, Branch<Owner>>;
}

function newBranch<Owner>(): Branch<Owner> {
  return { owners: [], below: new Map(), loose: new Map() };
}

function plant<Owner>(root: Branch<Owner>, segments: readonly string[], owner: Owner): void {
  let branch = root;
  for (const segment of segments) {
    const next = branch.below.get(segment) ?? newBranch<Owner>();
    branch.below.set(segment, next);
    if (isLoose(segment)) branch.loose.set(segment, next);
    branch = next;
  }
  branch.owners.push(owner);
}

/** Patterns, which are asked whether one of them matches all that another does. In doubt, none does. */
export class Patterns<Owner> {
  readonly #root = newBranch<Owner>();

  /** Adds a pattern. */
  add(segments: readonly string[], owner: Owner): void {
    plant(this.#root, segments, owner);
  }

  /** The owners of the patterns that cover this one. */
  covering(segments: readonly string[], at = 0, branch = this.#root): Owner[] {
    const segment = segments[at];
    if (segment === undefined) return branch.owners;
    const isOne = segment !== '' && !segment.includes(WILDCARD);
    const keys = new Set([segment, segment.replace(EXACT, '').toLowerCase(), ...(isOne ? [PARAM] : [])]);
    const deeper = [...keys].flatMap((key) => {
      const below = branch.below.get(key);
      return below ? this.covering(segments, at + 1, below) : [];
    });
    return [...deeper, ...(branch.below.get(WILDCARD)?.owners ?? [])];
  }
}

/** Patterns, which are asked which of them share a URL with another. In doubt, they do. */
export class Overlaps<Owner> {
  readonly #root = newBranch<Owner>();

  /** Adds a pattern. */
  add(segments: readonly string[], owner: Owner): void {
    plant(this.#root, segments.map(plain), owner);
  }

  /** The owners of the patterns that may match a URL which this one matches. */
  with(segments: readonly string[]): Set<Owner> {
    const found = new Set<Owner>();
    const takeAll = ({ owners, below }: Branch<Owner>): void => {
      for (const owner of owners) found.add(owner);
      for (const next of below.values()) takeAll(next);
    };
    const search = (branch: Branch<Owner>, [segment, ...rest]: readonly string[]): void => {
      if (segment === undefined) {
        for (const owner of branch.owners) found.add(owner);
        return;
      }
      const same = branch.below.get(segment);
      const candidates = isLoose(segment)
        ? branch.below
        : [...branch.loose, ...(same ? [[segment, same] as const] : [])];
      for (const [key, next] of candidates) {
        if (!mayBeEqual(key, segment)) continue;
        if (key.includes(WILDCARD) || segment.includes(WILDCARD)) takeAll(next);
        else search(next, rest);
      }
    };
    search(this.#root, segments.map(plain));
    return found;
  }

  /** The owners of the patterns that may match a URL which begins with these whole segments. */
  under(prefix: readonly string[]): Set<Owner> {
    return new Set([...this.with(prefix), ...this.with([...prefix, WILDCARD])]);
  }
}
