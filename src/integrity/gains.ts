import { show } from '../policy/words.js';
import { PERSONALISING } from './document.js';
import type { Entity } from './entity.js';
import type { Graph } from './graph.js';
import { categoryOf, clearanceOf, denialOf, groupClearances, standingOf } from './standing.js';
import { showObject } from './verdict.js';
import { closure } from './walks.js';

/** Called after a change, it tells of something that the change has given, if there is anything. */
export type Watch = () => string | undefined;

/** The domains of some objects, without the objects that can only fare as their one container does. */
export function landmarksIn(roots: readonly Entity[]): Entity[] {
  const starts = new Set(roots);
  return [...closure(roots, ({ members }) => members)].filter(
    (entity) => starts.has(entity) || isLandmark(entity),
  );
}

function isLandmark({ containers, category, author, denied, clearances }: Entity): boolean {
  return (
    containers.length !== 1 || [category, author, denied, clearances].some((stated) => stated !== undefined)
  );
}

/** The subjects that are named on some objects, or above them. */
function namedAbove(entities: readonly Entity[]): Set<string> {
  return new Set(
    [...closure(entities, ({ containers }) => containers)].flatMap(({ author, denied, clearances }) => [
      ...(author === undefined ? [] : [author]),
      ...(denied ?? []),
      ...(clearances?.keys() ?? []),
    ]),
  );
}

/** The users for whom it can matter whether some objects are in a container's domain. Of those who must fare alike, one. */
export function usersConcerned(graph: Graph, container: Entity, entities: readonly Entity[]): string[] {
  const singledOut = namedAbove([container, ...entities]);
  const users = [...closure(namedAbove([container]), (name) => graph.membersOf(name))].filter(
    (name) => !graph.isGroup(name),
  );
  const kindOf = (user: string): string => JSON.stringify(singledOut.has(user) ? user : graph.groupsOf(user));
  return [...new Map(users.map((user) => [kindOf(user), user])).values()];
}

/** Watches whether a user gains on any of these objects. */
export function watchUser(graph: Graph, user: string, entities: readonly Entity[]): Watch {
  const before = powersOf(graph, user, entities);
  return () => {
    const after = powersOf(graph, user, entities);
    const index = after.findIndex((power, at) => power > (before[at] as number));
    if (index < 0) return undefined;
    const object = showObject(entities[Math.floor(index / POWERS)]?.reference);
    return index % POWERS === 0
      ? `lift a denial of ${show(user)} on ${object}`
      : `raise the clearance of ${show(user)} on ${object}`;
  };
}

/** Watches whether the category of any of these objects rises. */
export function watchCategories(entities: readonly Entity[]): Watch {
  const before = entities.map(categoryOf);
  return () => {
    const raised = entities.find((entity, at) => categoryOf(entity) > (before[at] as number));
    return raised && `raise the category of ${show(raised.name)}`;
  };
}

const POWERS = 4;

/**
 * For each object: whether it is not denied, the clearance in all groups, the best in any one, and the best for a
 * group's private versions. Each is watched by itself, so that no gain can hide behind another limit until that goes.
 */
function powersOf(graph: Graph, user: string, entities: readonly Entity[]): Uint8Array {
  const all = graph.above(user);
  const choices = graph.groupsOf(user).flatMap((group) => standingOf(graph, user, group)?.active ?? []);
  const ofGroups = groupClearances(graph, user);
  const powers = new Uint8Array(entities.length * POWERS);
  for (const [index, entity] of entities.entries()) {
    const plain = clearanceOf(entity, all);
    const best = (levels: readonly number[]): number =>
      levels.reduce((most, level) => Math.max(most, level), plain);
    const asOne = best(choices.map((subjects) => clearanceOf(entity, subjects)));
    const inSpaces = Math.min(best([...ofGroups(entity).values()]), PERSONALISING);
    powers.set([denialOf(entity, all) ? 0 : 1, plain, asOne, inSpaces], index * POWERS);
  }
  return powers;
}
