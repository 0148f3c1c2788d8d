import { GRANTED, orAnonymous, type RoleAnswers } from '../reach/roles.js';
import { ANY_ANSWER, type ExploredNode, type NodeRun, type SiteModel } from '../reach/site-model.js';
import { type Counterexample, toCounterexample } from './counterexample.js';

/** Whom a search is about: subjects with some of these roles, and perhaps those with none. */
export interface SubjectGroup {
  readonly roles: readonly number[];
  readonly orNone: boolean;
  /** What a role check may answer any of them, logged on or not. */
  readonly roleAnswers: RoleAnswers;
}

/** The subjects with some of these roles and, with `orNone`, those with none. */
export function subjectGroupOf(
  { roles: all }: SiteModel,
  roles: readonly number[],
  orNone: boolean,
): SubjectGroup {
  return { roles, orNone, roleAnswers: orAnonymous(all.someOf(roles, orNone)) };
}

/** The number of states on a run. */
export function lengthOf(nodeRun: NodeRun): number {
  return nodeRun.reduce((sum, { length }) => sum + length, 0);
}

/**
 * Looks for a run by somebody of a group, and says by whom. The shortest run of a subject who is logged on with one
 * role, or none, comes first, since that is the easiest to make happen.
 */
export function findCounterexample(
  model: SiteModel,
  target: ExploredNode,
  group: SubjectGroup,
  search: (roleAnswers: RoleAnswers) => NodeRun | undefined,
): Counterexample | undefined {
  const any = search(group.roleAnswers);
  if (!any) return undefined;
  const { roles } = model;
  const roleChecks = target.layers.flatMap(({ layer, roleChecks: own }) =>
    own.map(([path, one]) => ({ layer, path, one })),
  );
  if (roleChecks.length === 0) {
    const [role] = group.orNone ? [] : group.roles;
    return toCounterexample(target, any, role === undefined ? undefined : [roles.names[role] as string]);
  }
  let best: [NodeRun, number | undefined] | undefined;
  for (const role of group.orNone ? [undefined, ...group.roles] : group.roles) {
    const nodeRun = search(roles.only(role));
    if (nodeRun && (!best || lengthOf(nodeRun) < lengthOf(best[0]))) best = [nodeRun, role];
    if (best && lengthOf(best[0]) === lengthOf(any)) break;
  }
  if (best)
    return toCounterexample(target, best[0], best[1] === undefined ? [] : [roles.names[best[1]] as string]);

  const nodeRun = search(roles.someOf(group.roles, group.orNone)) ?? any;
  const needed = new Set<number>();
  for (const { layer, state, event } of toCounterexample(target, nodeRun).steps) {
    const asked =
      event === 'granted' && roleChecks.find((check) => check.layer.name === layer && check.path === state);
    const granting =
      asked && [...needed, ...group.roles].find((role) => roles.only(role)(asked.one) & GRANTED);
    if (typeof granting === 'number') needed.add(granting);
  }
  const held = needed.size > 0 || group.orNone ? [...needed] : group.roles.slice(0, 1);
  return toCounterexample(
    target,
    nodeRun,
    held.map((role) => roles.names[role] as string),
  );
}

/** A run for a finding that holds whatever the policy, by a visitor whom this policy allows it if there is one. */
export function findAnyCounterexample(
  model: SiteModel,
  target: ExploredNode,
  search: (roleAnswers: RoleAnswers) => NodeRun | undefined,
): Counterexample | undefined {
  const everybody = { roles: model.roles.all, orNone: true, roleAnswers: orAnonymous(model.anybody) };
  const found = findCounterexample(model, target, everybody, search);
  const nodeRun = found ? undefined : search(ANY_ANSWER);
  return found ?? (nodeRun && toCounterexample(target, nodeRun));
}
