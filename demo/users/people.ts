import type { Subject } from 'gateweave';
import type { Users } from 'gateweave/aspects';
import { type RestrictedTable, restrictedTable } from 'gateweave/rows';
import type { Store } from 'gateweave/store';
import type { Kysely } from 'kysely';

/** What the application knows of a user. `id` is the account's. */
export interface Person {
  readonly id: string;
  readonly name: string;
  readonly email: string;
  readonly group: string;
}

/** The table of users, plain and under the policy. */
export interface People {
  readonly db: Kysely<{ people: Person }>;
  readonly table: RestrictedTable<Person>;
}

/** The groups that a user can be in. */
export const GROUPS = ['Office', 'Research', 'Support'];

/** The users with which the demo starts. `newcomer` is registered, and has no role. */
export const FIRST_PEOPLE: readonly Person[] = [
  ['admin', 'Administrator', 'Office'],
  ['leader1', 'Leader 1', 'Research'],
  ['member1', 'Member 1', 'Research'],
  ['member2', 'Member 2', 'Research'],
  ['leader2', 'Leader 2', 'Support'],
  ['member3', 'Member 3', 'Support'],
  ['newcomer', 'Newcomer', 'Support'],
].map(([id = '', name = '', group = '']) => ({ id, name, group, email: `${id}@example.org` }));

/** Makes the table if it is missing. */
export async function openPeople(store: Store): Promise<People> {
  const db = store.database<{ people: Person }>();
  let creation = db.schema
    .createTable('people')
    .ifNotExists()
    .addColumn('id', 'text', (id) => id.primaryKey());
  for (const column of ['name', 'email', 'group'])
    creation = creation.addColumn(column as 'id', 'text', (one) => one.notNull());
  await creation.execute();
  const fields = { id: 'string', name: 'string', email: 'string', group: 'string' } as const;
  return { db, table: restrictedTable(db, 'User', { table: 'people', fields }) };
}

/** The accounts, each with its user's present `group`, which the policy reads as `subject.group`. */
export function usersOf({ accounts }: Store, { table }: People): Users {
  const withGroup = async (account: Subject | undefined): Promise<Subject | undefined> =>
    account && { ...account, group: (await table.find(account.id))?.group };
  return {
    find: async (id) => withGroup(await accounts.find(id)),
    verify: async (name, password) => withGroup(await accounts.verify(name, password)),
  };
}
