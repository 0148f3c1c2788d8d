import { label, suggest } from '../model/problems.js';
import { MANAGE } from '../policy/administrators.js';
import type { WovenSite } from './woven-site.js';

/** Warns of each permission that a check asks for and no role has. It is no error, because a stored policy may get it later. */
export function warnOfUnknownPermissions({ nodes, authority }: WovenSite): void {
  if (!authority) return;
  const actionsOn = new Map<string, Set<string>>();
  const permissions = Object.values(authority.latest().document.roles).flatMap(
    (role) => role.permissions ?? [],
  );
  for (const { action, resource, effect } of [...permissions, { ...MANAGE, effect: 'allow' }])
    if (effect !== 'deny')
      actionsOn.set(resource, (actionsOn.get(resource) ?? new Set<string>()).add(action));
  for (const { member, requirements } of new Set([...nodes.values()].flatMap(({ layers }) => layers))) {
    for (const { action, resource } of requirements.filter((one) => 'action' in one)) {
      const actions = actionsOn.get(resource);
      if (actions?.has(action)) continue;
      const hint = actions
        ? `Check the action. ${suggest(action, actions)}`
        : `Check the resource. ${suggest(resource, actionsOn.keys())}`;
      console.warn(
        `Gateweave: ${label(member)} asks for "${action}" on "${resource}", which no role of the policy allows. ${hint}`,
      );
    }
  }
}
