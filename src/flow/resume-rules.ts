import { isDeepStrictEqual } from 'node:util';
import type { Input, Visit } from '../model/visit.js';
import type { Position } from '../run/cursor.js';
import type { Layer } from '../weave/layer.js';
import type { LayerRecord, Question, Reply, Step } from './flow.js';

/** A layer's place in a flow: it lies `around` the one that waits, is the one `waiting`, or was `passed` just before a redirect. */
export type Standing = 'around' | 'waiting' | 'passed';

/** Whether a step's result depends on a page's fields. */
export function readsFields({ fields, lacksField }: Pick<Step, 'fields' | 'lacksField'>): boolean {
  return lacksField === true || Object.keys(fields ?? {}).length > 0;
}

/** Whether a step's function must not run again, or needs a field that is gone. */
export function cannotRunAgain({ kind, lacksField }: Step): boolean {
  return kind === 'lasting' || (kind === 'check' && lacksField === true);
}

/**
 * Whether an earlier step leads where it led before, with nothing asked again. These are all the exceptions to "resuming checks again".
 * `sameQuestion` says that the last page would be shown today as it was then.
 */
export function isExempt(step: Step, standing: Standing, sameQuestion: boolean): boolean {
  if (step.kind === 'undone' || !step.to) return false;
  // Such a check or effect keeps its event, but a guard on the way from it that consults the policy is asked again.
  if (step.lacksField) return !(step.recheckContext && (step.kind === 'check' || step.kind === 'lasting'));
  if (step.recheck || step.identifies) return false;
  // The answer to one riddle must not be held against the next, nor a voucher checked again once it is redeemed.
  if (readsFields(step) && (!sameQuestion || step.settled)) return true;
  return standing === 'passed' ? !step.partial : standing === 'waiting' && step.settled === true;
}

/** Whether the layer that a reply has just passed would pass again after a redirect, at no cost. */
export function survivesRedirect({ steps }: LayerRecord): boolean {
  const sinceReply = steps.slice(steps.findLastIndex(({ kind }) => kind === 'page'));
  const mayAnswerOtherwise = ({ settled, partial, identifies, lacksField }: Step): boolean | undefined =>
    settled && !lacksField && (partial || identifies);
  return !sinceReply.some(({ kind }) => kind === 'undone') && !steps.some(mayAnswerOtherwise);
}

/** Whether two ways have the same states and events. */
export function isSameWay(earlier: readonly Step[], today: readonly Step[]): boolean {
  return earlier.length === today.length && !partingOf(earlier, today);
}

/** The first earlier step that today's way does not share. */
export function partingOf(earlier: readonly Step[], today: readonly Step[]): Step | undefined {
  return earlier.find(
    ({ state, event }, index) => state !== today[index]?.state || event !== today[index]?.event,
  );
}

/** The question with which a reply is taken: as the visitor saw it, but for what the policy and marked checks say today. */
export function refreshed(seen: Question, today: Question, steps: readonly Step[]): Question {
  const merge = (
    old: object | undefined,
    fresh: object | undefined,
    parts: (object | undefined)[],
  ): Input => {
    const keys = new Set(parts.flatMap((part) => Object.keys(part ?? {})));
    return Object.fromEntries([
      ...Object.entries(old ?? {}).filter(([key]) => !keys.has(key)),
      ...Object.entries(fresh ?? {}).filter(([key]) => keys.has(key)),
    ]);
  };
  const context = merge(
    seen.data?.context,
    today.data?.context,
    steps.map(({ recheckContext, to }) => (recheckContext ? to?.data?.context : undefined)),
  );
  const notes = merge(
    seen.notes,
    undefined,
    steps.map(({ recheck, notes }) => (recheck ? notes : undefined)),
  );
  return { state: seen.state, data: seen.data && { ...seen.data, context }, notes };
}

/** Whether two showings of a page are alike. */
export function isSameQuestion(one: Question | undefined, other: Question): boolean {
  return isDeepStrictEqual([one?.state, one?.data, one?.notes], [other.state, other.data, other.notes]);
}

/**
 * How a reply is bound to end, whatever the checks and effects after it say. It runs none of them. `passes` is the check that has just
 * let the visitor through, to which a reply such as "try again" leads back.
 */
export function certainEndOf(
  layer: Layer,
  page: Position,
  reply: Reply,
  visit: Visit,
  passes?: string,
): 'goal' | 'final' | undefined {
  const ends = new Set<string>();
  const seen = new Set<string>();
  const follow = ({ state, data }: Position, event: { type: string }): void => {
    const { state: next, data: after } = layer.step(layer.state(state), data, event, visit);
    if (next.path === passes) ends.add('goal');
    else if (next.kind !== 'check' && next.kind !== 'effect') ends.add(next.kind);
    else if (!seen.has(next.path) && seen.add(next.path))
      for (const type of next.events) follow({ state: next.path, data: after }, { type });
  };
  follow(page, { ...reply.input, type: reply.event });
  const [end] = ends;
  return ends.size === 1 && (end === 'goal' || end === 'final') ? end : undefined;
}
