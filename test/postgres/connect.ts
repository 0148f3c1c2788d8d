import { randomBytes } from 'node:crypto';
import { Kysely, PostgresDialect, sql } from 'kysely';
import pg from 'pg';
import { onTestFinished } from 'vitest';

/** A schema of its own, on the server that the PG* variables name. */
export async function connect() {
  if (!process.env.PGHOST)
    throw new Error('These tests need PostgreSQL. Set PGHOST and the like, or run them under pg_virtualenv.');
  const schema = `test_${randomBytes(6).toString('hex')}`;
  const db = new Kysely({
    dialect: new PostgresDialect({ pool: new pg.Pool({ options: `-c search_path=${schema}` }) }),
  });
  await db.schema.createSchema(schema).execute();
  onTestFinished(async () => {
    await sql`drop schema ${sql.id(schema)} cascade`.execute(db);
    await db.destroy();
  });
  return db;
}
