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

interface Branch<Owner> {
  owner?: Owner;
  readonly below: Map<string, Branch<Owner>>;
}

/** Patterns, which are asked whether one of them matches all that another does. In doubt, none does. */
export class Patterns<Owner> {
  readonly #root: Branch<Owner> = { below: new Map() };

  /** Adds a pattern, unless it is there. */
  add(segments: readonly string[], owner: Owner): void {
    let branch = this.#root;
    for (const segment of segments) {
      const next = branch.below.get(segment) ?? { below: new Map() };
      branch.below.set(segment, next);
      branch = next;
    }
    branch.owner ??= owner;
  }

  /** The owner of a pattern that covers this one. */
  covering(segments: readonly string[], at = 0, branch = this.#root): Owner | undefined {
    const segment = segments[at];
    if (segment === undefined) return branch.owner;
    const isOne = segment !== '' && !segment.includes(WILDCARD);
    for (const key of new Set([
      segment,
      segment.replace(EXACT, '').toLowerCase(),
      ...(isOne ? [PARAM] : []),
    ])) {
      const below = branch.below.get(key);
      const owner = below && this.covering(segments, at + 1, below);
      if (owner !== undefined) return owner;
    }
    return branch.below.get(WILDCARD)?.owner;
  }
}
