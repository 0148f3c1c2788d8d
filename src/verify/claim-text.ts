import { toList } from '../model/statechart.js';
import type { StateSelector } from './claim-names.js';
import type { RunClaim } from './claims.js';

type Steps = readonly (readonly StateSelector[])[];

/** A state, with its event if it has one. */
export function describeSelector({ name, event }: StateSelector): string {
  return event === undefined ? name : `${name} → ${event}`;
}

/** Steps in their order. */
export function describeOrder(steps: Steps): string {
  return steps.map((selectors) => selectors.map(describeSelector).join(' or ')).join(', and then ');
}

/** A valid claim in words. */
export function describeClaim(
  claim: RunClaim,
  about: StateSelector | undefined,
  steps: Steps | undefined,
): string {
  const list = (words: string, names: RunClaim['node'], joint = ', '): string[] =>
    names === undefined ? [] : [words + toList(names).join(joint)];
  const limits = [...list('in ', claim.aspect), ...list('under ', claim.path), ...list('but ', claim.except)];
  const nodes = claim.node === undefined && limits.length > 0 ? ['every node'] : list('', claim.node);
  const subject = [
    ...(about ? [describeSelector(about), ...nodes.map(() => 'for')] : []),
    ...nodes,
    ...limits,
  ];
  const assertions = [
    ...list('only after ', steps && describeOrder(steps)),
    ...list('never for ', claim.neverFor),
    ...list('only for ', claim.onlyFor, ' or '),
    ...list('reachable by ', claim.reachableBy, ' and by '),
  ];
  return `${subject.join(' ')}: ${assertions.join('; ')}`;
}
