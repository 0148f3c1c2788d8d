import type { Permission } from '../model/policy-document.js';
import type { Standing } from '../policy/directory.js';
import type { Engine } from '../policy/engine.js';
import { type Difference, keyOf } from '../policy/facts.js';
import { type Role, reach } from '../policy/hierarchy.js';
import { grantOf } from '../policy/review.js';
import { describeScope, show, showAll } from '../policy/words.js';

/** What some users gain and lose. */
export interface GainsAndLosses {
  readonly gains: readonly string[];
  readonly losses: readonly string[];
}

/** Gains and losses, with the users whom they affect. */
export interface Impact extends GainsAndLosses {
  readonly affected: { readonly user: string; readonly context: string | undefined }[];
}

/** A policy's engine, and what one user's roles amount to in it. */
type Side = readonly [Engine, Standing];

/** Who gains and who loses what between two policies. Users who fare alike are grouped, the largest group first. */
export function impactOf(before: Engine, after: Engine, { added, removed }: Difference): Impact[] {
  const touched = new Map<string, Permission[]>();
  for (const fact of [...added, ...removed])
    if (fact.kind === 'permission')
      touched
        .set(fact.role, touched.get(fact.role) ?? [])
        .get(fact.role)
        ?.push(fact.permission);
  const groups = new Map<string, Impact>();
  // Many users share their standings, so each pair of those is compared once.
  const compared = new Map<Standing, Map<Standing, Impact>>();
  const groupOf = (user: string, context: string | undefined): Impact => {
    const [old, fresh] = [
      before.directory.standingOf(user, context),
      after.directory.standingOf(user, context),
    ];
    const known = compared.get(old) ?? new Map<Standing, Impact>();
    compared.set(old, known);
    if (!known.has(fresh)) {
      const gainsAndLosses = gainsAndLossesOf([before, old], [after, fresh], touched);
      const key = JSON.stringify(gainsAndLosses);
      groups.set(key, groups.get(key) ?? { ...gainsAndLosses, affected: [] });
      known.set(fresh, groups.get(key) as Impact);
    }
    return known.get(fresh) as Impact;
  };
  const facts = [...added, ...removed];
  const isGeneral = facts.some(({ kind }) => ['permission', 'inheritance', 'separation'].includes(kind));
  const users = isGeneral
    ? [...before.directory.users(), ...after.directory.users()]
    : facts.flatMap((fact) => (fact.kind === 'assignment' ? fact.user : []));
  for (const user of new Set(users)) {
    const everywhere = groupOf(user, undefined);
    everywhere.affected.push({ user, context: undefined });
    for (const context of new Set([
      ...before.directory.contextsOf(user),
      ...after.directory.contextsOf(user),
    ])) {
      const group = groupOf(user, context);
      if (group !== everywhere) group.affected.push({ user, context });
    }
  }
  return [...groups.values()]
    .filter(({ gains, losses }) => gains.length + losses.length > 0)
    .sort((a, b) => b.affected.length - a.affected.length);
}

function gainsAndLossesOf(
  old: Side,
  fresh: Side,
  touched: ReadonlyMap<string, Permission[]>,
): GainsAndLosses {
  const names = (roles: Iterable<Role>): Set<string> => new Set([...roles].map(({ name }) => name));
  const [had, has] = [names(reach(old[1].assigned, 'juniors')), names(reach(fresh[1].assigned, 'juniors'))];
  const [won, lost] = [[...has].filter((role) => !had.has(role)), [...had].filter((role) => !has.has(role))];
  const declared = ([engine]: Side, roles: string[]): Permission[] =>
    roles.flatMap((role) => engine.document.roles[role]?.permissions ?? []);
  const concerned = [
    ...declared(fresh, won),
    ...declared(old, lost),
    ...[...has].flatMap((role) => touched.get(role) ?? []),
  ];
  const targets = [
    ...new Map(concerned.map((one) => [JSON.stringify([one.action, one.resource]), one])).values(),
  ];
  const [slept, sleeps] = [names(old[1].dormant), names(fresh[1].dormant)];
  const together = (now: Set<string>, then: Set<string>): string[] =>
    [...now].some((role) => !then.has(role)) && [...now].every((role) => has.has(role))
      ? [`using ${showAll([...now])} without choosing between them`]
      : [];
  return {
    gains: [
      ...won.map((role) => `the role ${show(role)}`),
      ...targets.flatMap((one) => extraPermissions(fresh, old, one)),
      ...together(slept, sleeps),
    ],
    losses: [
      ...lost.map((role) => `the role ${show(role)}`),
      ...targets.flatMap((one) => extraPermissions(old, fresh, one)),
      ...together(sleeps, slept),
    ],
  };
}

/** What one side can do with a target that the other cannot. It goes by the rules, and does not reason about their conditions. */
function extraPermissions(side: Side, other: Side, { action, resource }: Permission): string[] {
  const rulesOf = ([engine, { held }]: Side): { allows: Permission[]; denies: Permission[] } => {
    const rules = grantOf(engine.rules.about(action, resource), held)?.rules ?? [];
    const distinct = [...new Map(rules.map(({ permission }) => [identity(permission), permission])).values()];
    const allows = distinct.filter(({ effect }) => effect !== 'deny');
    return {
      allows: [allows.find(({ where }) => !where) ?? allows].flat(),
      denies: distinct.filter(({ effect }) => effect === 'deny'),
    };
  };
  const [mine, theirs] = [rulesOf(side), rulesOf(other)];
  if (mine.allows.length === 0) return [];
  const notIn =
    (list: Permission[]) =>
    (one: Permission): boolean =>
      !list.some((rule) => identity(rule) === identity(one));
  const condition = (permission: Permission): string =>
    describeScope(permission).slice(`${action} ${resource} `.length);
  const except = (rules: Permission[]): string =>
    rules.length > 0 ? `, except ${rules.map(condition).join(', or ')}` : '';
  const wider = theirs.allows.some(({ where }) => !where) ? [] : mine.allows.filter(notIn(theirs.allows));
  return [
    ...wider.map((one) => describeScope(one) + except([...(one.where ? [] : theirs.allows), ...mine.denies])),
    ...theirs.denies.filter(notIn(mine.denies)).map(describeScope),
  ];
}

function identity(permission: Permission): string {
  return keyOf({ kind: 'permission', role: '', permission });
}
