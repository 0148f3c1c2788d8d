import { toList } from '../model/statechart.js';
import type { RunClaim } from './claims.js';
import type { Mark } from './names.js';

type Steps = readonly (readonly Mark[])[];

/** A state, with its event if it has one. */
export function say({ name, event }: Mark): string {
  return event === undefined ? name : `${name} → ${event}`;
}

/** Steps in their order. */
export function sayOrder(steps: Steps): string {
  return steps.map((marks) => marks.map(say).join(' or ')).join(', and then ');
}

/** A valid claim in words. */
export function sayClaim(claim: RunClaim, about: Mark | undefined, steps: Steps | undefined): string {
  const list = (words: string, names: RunClaim['node'], joint = ', '): string[] =>
    names === undefined ? [] : [words + toList(names).join(joint)];
  const limits = [...list('in ', claim.aspect), ...list('under ', claim.path), ...list('but ', claim.except)];
  const nodes = claim.node === undefined && limits.length > 0 ? ['every node'] : list('', claim.node);
  const subject = [...(about ? [say(about), ...nodes.map(() => 'for')] : []), ...nodes, ...limits];
  const assertions = [
    ...list('only after ', steps && sayOrder(steps)),
    ...list('never for ', claim.neverFor),
    ...list('only for ', claim.onlyFor, ' or '),
    ...list('reachable by ', claim.reachableBy, ' and by '),
  ];
  return `${subject.join(' ')}: ${assertions.join('; ')}`;
}
