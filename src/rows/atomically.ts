import { type Kysely, sql } from 'kysely';

/** The last piece of work that was begun in each transaction. */
const turns = new WeakMap<object, Promise<unknown>>();

/** Runs work that is undone if it throws: in a transaction or, inside the caller's, under a savepoint. */
export function atomically<Tables, T>(
  db: Kysely<Tables>,
  work: (trx: Kysely<Tables>) => Promise<T>,
): Promise<T> {
  if (!db.isTransaction) return db.transaction().execute(work);
  // One after the other, or a rollback would go to the savepoint of a write that runs beside this one.
  const turn = (turns.get(db) ?? Promise.resolve()).then(async () => {
    await sql`savepoint gateweave`.execute(db);
    try {
      return await work(db);
    } catch (error) {
      await sql`rollback to savepoint gateweave`.execute(db);
      throw error;
    } finally {
      await sql`release savepoint gateweave`.execute(db);
    }
  });
  turns.set(
    db,
    turn.catch(() => {}),
  );
  return turn;
}
