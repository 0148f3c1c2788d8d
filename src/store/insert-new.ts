import type { Insertable } from 'kysely';
import type { Database, Tables } from './schema.js';

/** Inserts a row unless its key is taken, and says whether it did. Of several that race, one gets true. */
export async function insertNew<Table extends keyof Tables>(
  db: Database,
  table: Table,
  row: Insertable<Tables[Table]>,
): Promise<boolean> {
  const result = await db
    .insertInto(table)
    .values(row as never)
    .onConflict((conflict) => conflict.doNothing())
    .executeTakeFirst();
  return Boolean(result.numInsertedOrUpdatedRows);
}
