import { randomBytes } from 'node:crypto';
import { Kysely, PostgresDialect, sql } from 'kysely';
import pg from 'pg';
import { onTestFinished, test } from 'vitest';
import { checkAgreement } from '../policy/agreement.js';
import { describeRows } from '../policy/rows.js';

/** A schema of its own, on the server that the PG* variables name. */
async function connect() {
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

describeRows(connect);

test.each([
  'text text, count double precision, flag boolean',
  'text varchar(9) collate "en-x-icu", count numeric, flag boolean',
])('field case 22: the engine, the reference, explain and PostgreSQL agree on (%s)', async (columns) =>
  checkAgreement(await connect(), columns, { mixed: false, runs: 120 }),
);
