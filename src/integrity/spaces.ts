import { show } from '../policy/words.js';
import type { Acting } from './actor.js';
import { BROWSING, PERSONALISING } from './document.js';
import { clearanceOf } from './standing.js';
import { type Ground, transition } from './transition.js';
import { verdictOf } from './verdict.js';

/** The groups in whose private spaces a user may have a share, nearest first. */
export function groupsAbove({ graph }: Ground, user: string | undefined): string[] {
  return user === undefined || graph.isGroup(user) ? [] : [...graph.above(user)].slice(1);
}

/**
 * Why a user may not use a private version of an object, their own or a group's, or undefined if they may.
 * In a group's space the group's clearance counts in place of the member's. Denials count in both.
 */
export function barToSpace(
  ground: Ground,
  acting: Acting,
  object: string,
  group: string | undefined,
): string | undefined {
  const { graph } = ground;
  const failure = transition(ground, acting, PERSONALISING, [object]);
  if (failure && (group === undefined || failure.condition !== 'clearance'))
    return verdictOf(acting, PERSONALISING, [object], failure).reason;
  if (group === undefined) return undefined;
  if (!groupsAbove(ground, acting.user).includes(group))
    return `${show(acting.user)} is not a member of ${show(group)}.`;
  const entity = graph.objects.get(object);
  return entity && clearanceOf(entity, graph.above(group)) > BROWSING
    ? undefined
    : `Condition 3 (clearance): this is personalising, and the group ${show(group)} has only browsing on ${show(object)}.`;
}
