// What the console and the command ask of the store, beyond what a site needs.
import { type Expression, type SqlBool, sql } from 'kysely';
import { usingStore } from '../run/store-failure.js';
import { lock } from './counters.js';
import { dialectName } from './dialect.js';
import type { QuotaAccount } from './quotas.js';
import type { Database } from './schema.js';

/** One page of a listing that is sorted by name. */
export interface Window {
  /** Text that each name holds, in any case. */
  readonly search: string;
  /** The last name of the page before. */
  readonly after: string | undefined;
  readonly limit: number;
}

/** What a subject has spent of a quota. */
export interface Spending {
  readonly subject: string;
  readonly spent: number;
  readonly renewsAt: Date;
}

const IDS_A_QUERY = 500;

/** Names in the order of their bytes, which is the one that a page merges them in. */
const ordered = (db: Database, column: string): Expression<string> =>
  sql`${sql.ref(column)}${sql.raw(dialectName(db) === 'postgres' ? ' collate "C"' : '')}`;

function within(db: Database, column: string, { search, after }: Window): Expression<SqlBool> {
  const pattern = `%${search.toLowerCase().replace(/[!%_]/g, '!$&').replaceAll('\0', '')}%`;
  const later =
    after === undefined ? sql`` : sql` and ${ordered(db, column)} > ${after.replaceAll('\0', '')}`;
  return sql`lower(${sql.ref(column)}) like ${pattern} escape '!'${later}`;
}

/** The ids of accounts, disabled ones too. */
export async function listAccounts(db: Database, window: Window): Promise<string[]> {
  const query = db
    .selectFrom('gateweave_accounts')
    .select('id')
    .where(within(db, 'id', window));
  return (await usingStore(() => query.orderBy(ordered(db, 'id')).limit(window.limit).execute())).map(
    ({ id }) => id,
  );
}

/** Whether the site uses the built-in accounts at all. */
export async function hasAccounts(db: Database): Promise<boolean> {
  return (await listAccounts(db, { search: '', after: undefined, limit: 1 })).length > 0;
}

/** Those of these ids that have an account, each with its state. */
export async function accountsAmong(
  db: Database,
  given: readonly string[],
): Promise<Map<string, 'enabled' | 'disabled'>> {
  const ids = given.filter((id) => !id.includes('\0'));
  const found = new Map<string, 'enabled' | 'disabled'>();
  for (let start = 0; start < ids.length; start += IDS_A_QUERY) {
    const query = db
      .selectFrom('gateweave_accounts')
      .select(['id', 'disabled'])
      .where('id', 'in', ids.slice(start, start + IDS_A_QUERY));
    for (const { id, disabled } of await usingStore(() => query.execute()))
      found.set(id, disabled ? 'disabled' : 'enabled');
  }
  return found;
}

/** The subjects who have spent something of a quota. */
export async function listSpending(db: Database, quota: string, window: Window): Promise<Spending[]> {
  const query = db
    .selectFrom('gateweave_charges')
    .select((eb) => ['subject', eb.fn.sum('cost').as('spent'), eb.fn.min('expires_at').as('renews')])
    .where('quota', '=', quota)
    .where('cost', '>', 0)
    .where('expires_at', '>', Date.now())
    .where(within(db, 'subject', window))
    .groupBy('subject');
  const rows = await usingStore(() => query.orderBy(ordered(db, 'subject')).limit(window.limit).execute());
  return rows.map(({ subject, spent, renews }) => ({
    subject,
    spent: Number(spent),
    renewsAt: new Date(Number(renews)),
  }));
}

/** Gives a subject the whole allowance again. What was paid for stays free. */
export async function restoreQuota(db: Database, { quota, subject }: QuotaAccount): Promise<void> {
  await usingStore(() =>
    db.transaction().execute(async (trx) => {
      await lock(trx, 'quota', quota, subject);
      await trx
        .updateTable('gateweave_charges')
        .set({ cost: 0 })
        .where('quota', '=', quota)
        .where('subject', '=', subject)
        .execute();
    }),
  );
}
