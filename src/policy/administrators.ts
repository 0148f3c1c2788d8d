import type { Permission } from './document.js';
import type { Policy } from './policy.js';

/** The permission that makes an administrator of the policy itself. It counts only if held everywhere. */
export const MANAGE = { action: 'manage', resource: 'Gateweave' } as const satisfies Permission;

/** The users who can change the policy in the console. */
export function administratorsOf(policy: Policy): string[] {
  const candidates = policy.whoCan(MANAGE.action, MANAGE.resource).map(({ user }) => user);
  return [...new Set(candidates)].filter((id) => policy.can({ id }, MANAGE.action, MANAGE.resource));
}
