import { refuse, suggest } from '../model/problems.js';
import { show } from '../policy/words.js';
import type { Acting } from './actor.js';
import {
  BROWSING,
  CATEGORIES,
  type IntegrityObject,
  type Level,
  levelOf,
  type Operation,
} from './document.js';
import type { Graph } from './graph.js';
import type { Spot } from './object-table.js';
import { categoryOf, clearanceOf, denialOf, type Standing, standingOf } from './standing.js';

/** What decisions are made from. */
export interface Ground {
  readonly graph: Graph;
  isManager(user: string): boolean;
}

/** Why an operation is not safe. The last three are the transition function's conditions, in their order. */
export type Failure =
  | { readonly condition: 'subject' | 'unknown'; readonly object: IntegrityObject | undefined }
  | {
      readonly condition: 'category' | 'denial' | 'clearance';
      readonly object: IntegrityObject;
      readonly graph: Graph;
      readonly standing: Standing;
    };

/** An operation's level: the highest of its basic actions'. */
export function levelOfOperation(operation: Operation): Level {
  if (typeof operation === 'string') {
    const level = levelOf(operation);
    return level >= 0
      ? level
      : refuse(`The category ${show(operation)} is unknown.`, suggest(operation, CATEGORIES));
  }
  if (!Array.isArray(operation) || operation.length === 0)
    refuse(
      `The operation is ${show(operation)}.`,
      'Give a category, or a list with that of each basic action.',
    );
  let highest: Level = BROWSING;
  for (const action of operation) highest = Math.max(highest, levelOfOperation(action)) as Level;
  return highest;
}

/** Refuses anything but a list, since a name by itself would be read letter by letter. */
export function checkObjects(objects: readonly IntegrityObject[]): void {
  if (!Array.isArray(objects)) refuse(`The objects are ${show(objects)}.`, "Pass a list, like ['marks'].");
}

/** The transition function. Each condition is checked for all the objects before the next. */
export function transition(
  ground: Ground,
  { user, actingAs }: Acting,
  level: Level,
  objects: readonly IntegrityObject[],
): Failure | undefined {
  const standing = user === undefined ? undefined : standingOf(ground.graph, user, actingAs);
  if (!standing) return { condition: 'subject', object: undefined };
  // Most likely the caller has failed to find what the operation touches.
  if (objects.length === 0) return { condition: 'unknown', object: undefined };
  const { graph } = ground;
  const spots: Spot[] = [];
  for (const object of objects) {
    const spot = graph.locate(object);
    if (!spot) return { condition: 'unknown', object };
    spots.push(spot);
  }
  // No category or clearance is below browsing.
  const manipulates = level > BROWSING;
  let at = manipulates ? spots.findIndex((spot) => level > categoryOf(spot)) : -1;
  if (at >= 0) return { condition: 'category', object: objects[at] as IntegrityObject, graph, standing };
  at = spots.findIndex((spot) => denialOf(spot, standing.all));
  if (at >= 0) return { condition: 'denial', object: objects[at] as IntegrityObject, graph, standing };
  if (!manipulates) return undefined;
  const object = objects.find((one, index) =>
    typeof one === 'string'
      ? level > clearanceOf(spots[index] as Spot, standing.active)
      : one.user !== standing.user && !ground.isManager(standing.user),
  );
  return object === undefined ? undefined : { condition: 'clearance', object, graph, standing };
}
