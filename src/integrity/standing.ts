import { BROWSING, EDITING, type Level, PERSONALISING } from './document.js';
import type { Graph } from './graph.js';
import { clearanceIn, type Spot, type Stated } from './object-table.js';
import { closure } from './walks.js';

/** The names under which the model's statements apply to a user. */
export interface Standing {
  readonly user: string;
  /** The user and every group above. Their denials count. */
  readonly all: ReadonlySet<string>;
  /** Those whose clearances count. */
  readonly active: ReadonlySet<string>;
}

/** A statement that decides: whom it is about, and the number of the object on which it stands. */
export interface Source {
  readonly subject: string;
  readonly at: number;
}

const NOBODY: ReadonlySet<string> = new Set();

/**
 * A user's standing, as a member of all their groups or of one that lists them. A group further up cannot be
 * chosen, because that would shed the limits of the groups between.
 */
export function standingOf(graph: Graph, user: string, actingAs?: string): Standing | undefined {
  const all = graph.above(user);
  // Whoever registers under a group's name must not get its clearances.
  if (graph.isGroup(user)) return actingAs === undefined ? { user, all, active: NOBODY } : undefined;
  if (actingAs === undefined) return { user, all, active: all };
  return graph.groupsOf(user).includes(actingAs)
    ? { user, all, active: new Set([user, ...graph.above(actingAs)]) }
    : undefined;
}

const categoryIn = ({ category }: Stated): Level | undefined => category;
const denialIn = (stated: Stated, subjects: ReadonlySet<string>): Level | undefined =>
  deniedAmong(stated, subjects) === undefined ? undefined : BROWSING;

function deniedAmong({ denied }: Stated, subjects: ReadonlySet<string>): string | undefined {
  if (denied) for (const subject of subjects) if (denied.has(subject)) return subject;
  return undefined;
}

/** The number of the object whose category holds for this one, if any states one. */
export function categorySource({ atlas, id }: Spot): number | undefined {
  return atlas.lowestAbove(id, categoryIn, undefined);
}

/** The most that anybody may do to an object. */
export function categoryOf(spot: Spot): Level {
  const at = categorySource(spot);
  return at === undefined ? EDITING : (spot.atlas.stated(at).category as Level);
}

/** A denial of one of these subjects that covers the object. */
export function denialOf({ atlas, id }: Spot, subjects: ReadonlySet<string>): Source | undefined {
  const at = atlas.lowestAbove(id, denialIn, subjects);
  return at === undefined ? undefined : { at, subject: deniedAmong(atlas.stated(at), subjects) as string };
}

/** The lowest clearance that applies to any of these subjects, if one does. */
export function clearanceSource(
  { atlas, id }: Spot,
  subjects: ReadonlySet<string>,
): (Source & { readonly level: Level }) | undefined {
  let lowest: (Source & { level: Level }) | undefined;
  for (const subject of subjects) {
    const at = atlas.lowestAbove(id, clearanceIn, subject);
    if (at === undefined) continue;
    const level = clearanceIn(atlas.stated(at), subject) as Level;
    if (!lowest || level < lowest.level) lowest = { subject, at, level };
  }
  return lowest;
}

/** The effective clearance of some subjects on a page or a content. */
export function clearanceOf(spot: Spot, subjects: ReadonlySet<string>): Level {
  return clearanceSource(spot, subjects)?.level ?? BROWSING;
}

/**
 * Gives the function that finds the effective clearance on an object of each group above a user, if it has one.
 * It hands each statement down, because climbing from every group would cost the square of their depth.
 */
export function groupClearances(graph: Graph, user: string): (spot: Spot) => Map<string, Level> {
  const groups = [...graph.above(user)].slice(1);
  const below = new Map<string, string[]>(groups.map((group) => [group, []]));
  for (const group of groups) for (const holder of graph.groupsOf(group)) below.get(holder)?.push(group);
  return ({ atlas, id }) => {
    const own = groups.map((group) => {
      const at = atlas.lowestAbove(id, clearanceIn, group);
      return at === undefined ? undefined : clearanceIn(atlas.stated(at), group);
    });
    const levels = new Map<string, Level>();
    for (const level of [EDITING, PERSONALISING, BROWSING]) {
      const stating = groups.filter((_, at) => own[at] === level);
      for (const group of closure(stating, (name) => below.get(name))) levels.set(group, level);
    }
    return levels;
  };
}
