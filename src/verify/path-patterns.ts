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
function isLoose(segment: string): boolean {
  return segment.includes(PARAM) || segment.includes(WILDCARD);
}

/** A segment as any spelling of it is compared. */
function plain(segment: string): string {
  return decodeLeniently(segment.replace(EXACT, '')).toLowerCase();
}

/** The fixed texts of a segment, between which anything may stand. What follows a wildcard is not looked at. */
function partsOf(segment: string): string[] {
  return segment.replace(WILD_END, PARAM).split(PARAM);
}

/** Whether some text fits two segments, of which at least one is loose. */
function mayBeEqual(one: readonly string[], other: readonly string[]): boolean {
  const [loose, rest] = one.length > 1 ? [one, other] : [other, one];
  const [head, tail, start, end] = [loose[0], loose.at(-1), rest[0], rest.at(-1)] as [
    string,
    string,
    string,
    string,
  ];
  if (rest.length === 1)
    return start.startsWith(head) && end.endsWith(tail) && loose.every((part) => start.includes(part));
  return (start.startsWith(head) || head.startsWith(start)) && (end.endsWith(tail) || tail.endsWith(end));
}

const WILD_END = new RegExp(`${WILDCARD}.*`, 's');

interface Branch<Owner> {
  readonly parts: readonly string[];
  readonly owners: Owner[];
  readonly below: Map<string, Branch<Owner>>;
  /** Those of the branches below whose segment is loose. */
  readonly loose: Map<string, Branch<Owner>>;
}

function newBranch<Owner>(segment = ''): Branch<Owner> {
  return { parts: partsOf(segment), owners: [], below: new Map(), loose: new Map() };
}

function plant<Owner>(root: Branch<Owner>, segments: readonly string[], owner: Owner): void {
  let branch = root;
  for (const segment of segments) {
    const next = branch.below.get(segment) ?? newBranch<Owner>(segment);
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
      const parts = partsOf(segment);
      const same = parts.length === 1 && branch.below.get(segment);
      if (same) search(same, rest);
      for (const [key, next] of parts.length === 1 ? branch.loose : branch.below) {
        if (!mayBeEqual(next.parts, parts)) continue;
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
