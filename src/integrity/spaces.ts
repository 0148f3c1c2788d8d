import { show } from '../policy/words.js';
import type { Acting } from './actor.js';
import { BROWSING, type Level, PERSONALISING } from './document.js';
import type { Spot } from './object-table.js';
import { groupClearances } from './standing.js';
import { type Ground, transition } from './transition.js';
import { verdictOf } from './verdict.js';

/** The groups in whose private spaces a user may have a share, nearest first. */
export function groupsAbove({ graph }: Ground, user: string | undefined): string[] {
  return user === undefined || graph.isGroup(user) ? [] : [...graph.above(user)].slice(1);
}

/**
 * Gives the function that says why a user may not use a private version of an object, their own or a group's, or
 * undefined if they may. In a group's space the group's clearance counts in place of the member's. Denials count in both.
 */
export function barsToSpaces(
  ground: Ground,
  acting: Acting,
  object: string,
): (group: string | undefined) => string | undefined {
  const { graph } = ground;
  const failure = transition(ground, acting, PERSONALISING, [object]);
  const reason = failure && verdictOf(acting, PERSONALISING, [object], failure).reason;
  const groups = new Set(groupsAbove(ground, acting.user));
  let levels: Map<string, Level> | undefined;
  return (group) => {
    if (group === undefined || (failure && failure.condition !== 'clearance')) return reason;
    if (!groups.has(group)) return `${show(acting.user)} is not a member of ${show(group)}.`;
    levels ??= groupClearances(graph, acting.user as string)(graph.locate(object) as Spot);
    return (levels.get(group) ?? BROWSING) > BROWSING
      ? undefined
      : `Condition 3 (clearance): this is personalising, and the group ${show(group)} has only browsing on ${show(object)}.`;
  };
}
