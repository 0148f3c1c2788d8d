import type { PageView } from '../diagram/role-view.js';
import { viewAs } from '../diagram/view-as.js';
import type { Input } from '../model/visit.js';
import { currentPolicy } from '../run/run.js';
import type { Blueprint } from '../weave/blueprint.js';

/** The roles of a site's policy and, if the query names a role or a user, the pages that it reaches. */
export async function answerViewAs(
  blueprint: Blueprint,
  { role, user, context }: Input,
): Promise<{ roles: string[]; pages?: PageView[] }> {
  const policy = await currentPolicy(blueprint);
  if (!policy) return { roles: [] };
  const roles = Object.keys(policy.document.roles);
  if (typeof role === 'string') return { roles, pages: viewAs(blueprint, policy, { role }) };
  if (typeof user !== 'string') return { roles };
  return {
    roles,
    pages: viewAs(blueprint, policy, { user, context: typeof context === 'string' ? context : undefined }),
  };
}
