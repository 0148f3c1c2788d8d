import type { PageView } from '../diagram/role-view.js';
import { viewAs } from '../diagram/view-as.js';
import { currentPolicy } from '../flow/local-run.js';
import type { Input } from '../model/visit.js';
import type { WovenSite } from '../weave/woven-site.js';

/** The roles of a site's policy and, if the query names a role or a user, the pages that it reaches. */
export async function answerViewAs(
  wovenSite: WovenSite,
  { role, user, context }: Input,
): Promise<{ roles: string[]; pages?: PageView[] }> {
  const policy = await currentPolicy(wovenSite);
  if (!policy) return { roles: [] };
  const roles = Object.keys(policy.document.roles);
  if (typeof role === 'string') return { roles, pages: viewAs(wovenSite, policy, { role }) };
  if (typeof user !== 'string') return { roles };
  return {
    roles,
    pages: viewAs(wovenSite, policy, { user, context: typeof context === 'string' ? context : undefined }),
  };
}
