import { randomBytes } from 'node:crypto';
import type { FlowStore } from '../flow/flow-store.js';
import { insertNew } from './insert-new.js';
import type { Database } from './schema.js';

/** The random secret of this name, made on first use. Processes that ask at once all get the same. */
export async function secretIn(db: Database, name: string): Promise<string> {
  const stored = db.selectFrom('gateweave_secrets').select('value').where('name', '=', name);
  const found = await stored.executeTakeFirst();
  if (found) return found.value;
  const row = { name, value: randomBytes(32).toString('base64url') };
  await insertNew(db, 'gateweave_secrets', row);
  return (await stored.executeTakeFirstOrThrow()).value;
}

/** Flows on a database. */
export function flowsIn(db: Database): FlowStore {
  const insert = (id: string, sealed: string | null, expiresAt: number): Promise<boolean> =>
    insertNew(db, 'gateweave_flows', { id, sealed, expires_at: expiresAt });
  return {
    key: () => secretIn(db, 'gateweave flows'),
    spend: (id, _issuedAt, expiresAt) => insert(id, null, expiresAt),
    async park(id, sealed, expiresAt) {
      await insert(id, sealed, expiresAt);
    },
    async take(id) {
      const parked = db.deleteFrom('gateweave_flows').where('id', '=', id).where('sealed', 'is not', null);
      return (await parked.returning('sealed').executeTakeFirst())?.sealed ?? undefined;
    },
  };
}
