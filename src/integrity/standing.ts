import { BROWSING, EDITING, type Level } from './document.js';
import { type Entity, lowestAbove } from './entity.js';
import type { Graph } from './graph.js';

/** The names under which the model's statements apply to a user. */
export interface Standing {
  readonly user: string;
  /** The user and every group above. Their denials count. */
  readonly all: ReadonlySet<string>;
  /** Those whose clearances count. */
  readonly active: ReadonlySet<string>;
}

/** A statement that decides: whom it is about, and on which object it stands. */
export interface Source {
  readonly subject: string;
  readonly at: Entity;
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

const categoryAt = (entity: Entity): Level | undefined => entity.category;
const clearanceAt = (entity: Entity, subject: string): Level | undefined => entity.statedFor(subject);
const denialAt = (entity: Entity, subjects: ReadonlySet<string>): Level | undefined =>
  deniedAmong(entity, subjects) === undefined ? undefined : BROWSING;

function deniedAmong({ denied }: Entity, subjects: ReadonlySet<string>): string | undefined {
  if (denied) for (const subject of subjects) if (denied.has(subject)) return subject;
  return undefined;
}

/** The object whose category holds for this one, if any states one. */
export function categorySource(entity: Entity): Entity | undefined {
  return lowestAbove(entity, categoryAt, undefined);
}

/** The most that anybody may do to an object. */
export function categoryOf(entity: Entity): Level {
  return categorySource(entity)?.category ?? EDITING;
}

/** A denial of one of these subjects that covers the object. */
export function denialOf(entity: Entity, subjects: ReadonlySet<string>): Source | undefined {
  const at = lowestAbove(entity, denialAt, subjects);
  return at && { at, subject: deniedAmong(at, subjects) as string };
}

/** The lowest clearance that applies to any of these subjects, if one does. */
export function clearanceSource(
  entity: Entity,
  subjects: ReadonlySet<string>,
): (Source & { readonly level: Level }) | undefined {
  let lowest: (Source & { level: Level }) | undefined;
  for (const subject of subjects) {
    const at = lowestAbove(entity, clearanceAt, subject);
    const level = at?.statedFor(subject);
    if (at && level !== undefined && (!lowest || level < lowest.level)) lowest = { subject, at, level };
  }
  return lowest;
}

/** The effective clearance of some subjects on a page or a content. */
export function clearanceOf(entity: Entity, subjects: ReadonlySet<string>): Level {
  return clearanceSource(entity, subjects)?.level ?? BROWSING;
}
