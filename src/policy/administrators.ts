import { isDeepStrictEqual } from 'node:util';
import type { Policy } from '../model/policy.js';
import type { Permission, PolicyDocument, RoleDefinition } from '../model/policy-document.js';
import { engineOf } from './engine.js';
import { reach } from './hierarchy.js';

/** The permission that makes an administrator of the policy itself. It counts only if held everywhere. */
export const MANAGE = { action: 'manage', resource: 'Gateweave' } as const satisfies Permission;

const ROLE = 'Administrator';

/** The users who can change the policy in the console. */
export function administratorsOf(policy: Policy): string[] {
  const granting =
    engineOf(policy)
      ?.rules.about(MANAGE.action, MANAGE.resource)
      ?.rules.map(({ role }) => role) ?? [];
  const roles = new Set([...reach(granting, 'seniors')].map(({ name }) => name));
  const candidates = policy.document.assignments
    .filter(({ role }) => roles.has(role))
    .map(({ user }) => user);
  return [...new Set(candidates)].filter((id) => policy.can({ id }, MANAGE.action, MANAGE.resource));
}

/** A document in which these users are administrators too, by a role that can do nothing else. */
export function withAdministrators(
  { roles, assignments = [], ...rest }: PolicyDocument,
  users: readonly string[],
): { document: PolicyDocument; role: string } {
  for (let number = 1; ; number++) {
    const role = number === 1 ? ROLE : `${ROLE} ${number}`;
    const definition: RoleDefinition = roles[role] ?? {
      description: 'Runs the policy in the console.',
      permissions: [MANAGE],
    };
    // A role of that name with other permissions is left alone, so that its holders gain nothing.
    if (definition.inherits?.length || !isDeepStrictEqual(definition.permissions, [MANAGE])) continue;
    const document = {
      ...rest,
      roles: { ...roles, [role]: definition },
      assignments: [...assignments, ...users.map((user) => ({ user, role }))],
    };
    return { document, role };
  }
}
