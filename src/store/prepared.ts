import type { Compilable } from 'kysely';
import { usingStore } from '../run/store-failure.js';
import type { Database } from './schema.js';

/**
 * A query that most requests make, compiled once, since building it costs more than SQLite takes to answer it. Write it with
 * any values, and call the result with the real ones in the same order.
 */
export function prepared<Row>(
  db: Database,
  query: Compilable<Row>,
): (...parameters: unknown[]) => Promise<Row[]> {
  const compiled = query.compile();
  return (...parameters) =>
    usingStore(async () => (await db.executeQuery<Row>({ ...compiled, parameters })).rows);
}
