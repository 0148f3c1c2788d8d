import { suggest } from '../../model/problems.js';
import type { Requirement } from '../../model/requirement.js';
import type { Engine } from '../../policy/engine.js';
import { type Role, reach } from '../../policy/hierarchy.js';
import { refusePolicy } from '../../policy/policy-error.js';
import { describeSeparation } from '../../policy/words.js';
import type { WovenNode } from '../../weave/woven-site.js';
import { type Audience, equalsPart, narrowest } from './audience.js';
import { demandOf } from './layers.js';
import type { Omissions } from './omissions.js';

const CONTEXTS = [
  'contexts',
  'roles that hold in one context',
  'a role that the container gives a user holds everywhere',
] as const;

/** Records what a policy says that no container can, whether a page asks for it or a service. */
export function reviewPolicy({ document }: Engine, omissions: Omissions): void {
  for (const [role, { permissions = [] }] of Object.entries(document.roles)) {
    if (permissions.some(({ where }) => where))
      omissions.add(
        'rows',
        'the row restrictions of some roles',
        'a role that may use some rows of a page gets all of them',
        role,
      );
  }
  for (const { context } of document.assignments)
    if (context !== undefined) omissions.add(...CONTEXTS, context);
  for (const separation of document.separations.filter(({ kind }) => kind === 'dynamic'))
    omissions.add(
      'separations',
      'dynamic separation of duty',
      "all of a user's roles are active at once",
      describeSeparation(separation).replaceAll('"', ''),
    );
}

/** Whom a container can let into a node. What that does not capture is recorded. */
export function audienceOf({ node, layers }: WovenNode, engine: Engine, omissions: Omissions): Audience {
  const denying = new Set<Role>();
  const audiences = layers.map((layer): Audience => {
    const { needs, inContext, isWhole } = demandOf(layer);
    const what =
      layer.member.kind === 'node' ? `the machine of the node "${node.name}"` : `the aspect "${layer.name}"`;
    if (!isWhole) omissions.add(layer.name, what, 'its checks, effects and pages are skipped', node.name);
    if (inContext) omissions.add(...CONTEXTS, layer.name);
    if (needs === undefined) return 'everybody';
    if (needs === 'logOn') return 'loggedOn';
    const { allowed, denied } = rolesMeeting(needs, engine, layer.name);
    for (const role of denied) denying.add(role);
    return [...engine.roles.values()]
      .filter((role) => allowed.has(role) && !denied.has(role))
      .map(({ name }) => name);
  });
  const audience = narrowest(audiences);
  // A container admits whoever has one listed role, whatever other roles that user has.
  if (denying.size > 0 && audience.length > 0)
    omissions.add(
      'denials',
      'a denial that overrides other roles',
      'a user who also has an admitted role gets in',
      node.name,
    );
  if (!audiences.some((one) => equalsPart(one, audience)) && audience !== 'everybody')
    omissions.add(
      'combinations',
      'a need for two roles at once',
      'only a role that meets both needs by itself gets in',
      node.name,
    );
  return audience;
}

/** The roles that meet a requirement for at least some rows, and those that keep their holders from meeting it. */
function rolesMeeting(
  requirement: Requirement,
  { roles, rules }: Engine,
  owner: string,
): Record<'allowed' | 'denied', Set<Role>> {
  if ('roles' in requirement) {
    const named = requirement.roles.map(
      (name) =>
        roles.get(name) ??
        refusePolicy(
          `"${owner}" needs the role "${name}", which the policy lacks. ${suggest(name, roles.keys())}`,
        ),
    );
    return { allowed: reach(named, 'seniors'), denied: new Set() };
  }
  const target = rules.about(requirement.action, requirement.resource);
  const onAllRows = requirement.rows === 'all';
  const allows = target?.rules.filter(({ tests }) => !onAllRows || tests.length === 0) ?? [];
  const denies = target?.denies?.rules.filter(({ tests }) => onAllRows || tests.length === 0) ?? [];
  const heirs = (some: typeof allows): Set<Role> =>
    reach(
      some.map(({ role }) => role),
      'seniors',
    );
  return { allowed: heirs(allows), denied: heirs(denies) };
}
