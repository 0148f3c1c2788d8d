import type { Difference } from '../policy/facts.js';
import { showAll } from '../policy/words.js';
import { accountsAmong, hasAccounts } from './listings.js';
import type { Database } from './schema.js';

/** The warning for a change that gives roles to names without an account, on a site that has accounts. */
export async function warnOfStrangers(db: Database, { added }: Difference): Promise<string[]> {
  const users = [...new Set(added.flatMap((fact) => (fact.kind === 'assignment' ? fact.user : [])))];
  const accounts = users.length > 0 && (await hasAccounts(db)) && (await accountsAmong(db, users));
  const strangers = accounts ? users.filter((user) => !accounts.has(user)) : [];
  if (strangers.length === 0) return [];
  return [
    `There is no account for ${showAll(strangers)}. Check the spelling, which is in lower case: whoever gets such a name also gets its roles.`,
  ];
}
