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
import type { Entity } from './entity.js';
import type { Graph } from './graph.js';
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
      readonly entity: Entity;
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
  const entities: Entity[] = [];
  for (const object of objects) {
    const entity = ground.graph.find(object);
    if (!entity) return { condition: 'unknown', object };
    entities.push(entity);
  }
  // No category or clearance is below browsing.
  const manipulates = level > BROWSING;
  for (const entity of entities)
    if (manipulates && level > categoryOf(entity)) return failure('category', entity, standing);
  for (const entity of entities)
    if (denialOf(entity, standing.all)) return failure('denial', entity, standing);
  for (const entity of entities)
    if (manipulates && !isCleared(ground, entity, standing, level))
      return failure('clearance', entity, standing);
  return undefined;
}

function isCleared(ground: Ground, entity: Entity, { user, active }: Standing, level: Level): boolean {
  return entity.isUser
    ? entity.name === user || ground.isManager(user)
    : level <= clearanceOf(entity, active);
}

function failure(
  condition: 'category' | 'denial' | 'clearance',
  entity: Entity,
  standing: Standing,
): Failure {
  return { condition, object: entity.reference, entity, standing };
}
