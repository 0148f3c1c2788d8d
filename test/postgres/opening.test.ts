import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import Database from 'better-sqlite3';
import { openStore } from 'gateweave/store';
import { CamelCasePlugin, Kysely, PostgresDialect, SqliteDialect } from 'kysely';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { gateweave } from '../support/command.js';
import { startDemo } from '../support/demo.js';
import { Client } from '../support/http.js';
import { TASKS } from '../support/policies.js';
import { queryAt, temporarySchema } from '../support/postgres.js';
import { dump, temporaryFile, temporaryStore, withDatabase } from '../support/stores.js';

const tablesAt = async (url) =>
  (await queryAt(url, 'select tablename from pg_tables where schemaname = current_schema()')).map(
    ({ tablename }) => tablename,
  );

test('twelve that start together migrate once, and every table has the prefix', async () => {
  const url = await temporarySchema();
  const stores = await Promise.all(Array.from({ length: 12 }, () => temporaryStore(url)));
  expect(new Set(await Promise.all(stores.map((store) => store.secret('one')))).size).toBe(1);
  expect((await tablesAt(url)).filter((name) => !name.startsWith('gateweave_'))).toEqual([]);
});

test('a newer database is refused, a failed migration leaves nothing, and no error repeats a password', async () => {
  const [newer, blocked] = [await temporarySchema(), await temporarySchema()];
  await temporaryStore(newer);
  await queryAt(newer, 'update gateweave_version set version = 99');
  await expect(openStore(newer)).rejects.toThrow(/version 99, newer.*Upgrade/);
  await queryAt(blocked, 'create table gateweave_audit (other text)');
  await expect(openStore(blocked)).rejects.toThrow(/already exists/);
  expect((await tablesAt(blocked)).sort()).toEqual(['gateweave_audit', 'gateweave_version']);
  await expect(
    openStore(newer.replace(/user=[^&]*&password=[^&]*/, 'user=nobody&password=hunter2')),
  ).rejects.toThrow(/^(?!.*hunter2)Cannot open.*Check the URL/);
});

test.each(['a pool', 'Kysely on PostgreSQL', 'Kysely on SQLite'])(
  "the application's own connection serves, and stays open: %s",
  async (kind) => {
    const pool = new pg.Pool({ connectionString: await temporarySchema(), max: 1 });
    const dialect = kind.endsWith('SQLite')
      ? new SqliteDialect({ database: new Database(':memory:') })
      : new PostgresDialect({ pool });
    const db = new Kysely({ dialect, plugins: [new CamelCasePlugin()] });
    onTestFinished(() => pool.end());
    const store = await openStore(kind === 'a pool' ? pool : db);
    await store.policy.seed(TASKS);
    const charge = { item: 'a', cost: 1, expiresAt: Date.now() + 1000 };
    await store.quotas.charge({ quota: 'q', subject: 's' }, charge, 1, 0);
    expect(await store.quotas.charges({ quota: 'q', subject: 's' }, 0)).toEqual([charge]);
    await store.close();
    expect(await db.selectFrom('gateweavePolicy').select('revision').execute()).toEqual([{ revision: 1 }]);
  },
);

test("a lock that is held on one subject's quota costs one connection, and holds up nobody else", async () => {
  const url = await temporarySchema();
  const store = await temporaryStore(url);
  const charge = (subject, item) =>
    store.quotas.charge(
      { quota: 'q', subject },
      { item, cost: 1, expiresAt: Date.now() + 600_000 },
      99,
      Date.now(),
    );
  for (const subject of ['bob', 'ann']) await charge(subject, 'first');
  const holder = new pg.Client({ connectionString: url });
  await holder.connect();
  await holder.query("begin; select from gateweave_counters where name like '%ann%' for update");
  const waiting = Promise.allSettled(
    Array.from({ length: 30 }, (_, index) => charge('ann', `item ${index}`)),
  );
  await store.sweep();
  expect(await charge('bob', 'second')).toHaveLength(2);
  expect([...new Set((await waiting).map(({ reason }) => reason.message))]).toEqual([
    expect.stringContaining('lock timeout'),
  ]);
  await holder.end();
  expect(await charge('ann', 'second')).toHaveLength(2);
});

test('anything else is refused', async () => {
  for (const location of [{}, new pg.Client()])
    await expect(openStore(location)).rejects.toThrow(/a pg.Pool, or a Kysely/);
});

test('store copy moves a running site over: a session, a waiting flow and a quota go on', async () => {
  const [file, url] = [temporaryFile(), await temporarySchema()];
  const old = await startDemo(file);
  const client = new Client(old.origin);
  await client.logOn('/books/1');
  const waiting = await client.get('/books/13');
  await old.kill('SIGTERM');
  const source = await temporaryStore(file);
  await source.policy.seed(TASKS);
  await source.marks('many', 'ann').replace(Array.from({ length: 1200 }, (_, index) => `é${index}`));
  withDatabase(file, (database) => database.exec('create table own (id)'));

  expect(gateweave(['store', 'copy', `sqlite:${file}`, url])).toMatchObject({
    status: 0,
    stderr: expect.stringContaining('not copied: own'),
  });
  const { own: _own, ...tables } = dump(file);
  tables.counters = tables.counters.filter(({ expires_at }) => expires_at > 0);
  const asText = (rows) =>
    rows
      .map((row) =>
        JSON.stringify(
          Object.entries(row)
            .map(([name, value]) => [name, value === null ? null : String(value)])
            .sort(),
        ),
      )
      .sort();
  for (const [name, rows] of Object.entries(tables))
    expect(asText(await queryAt(url, `select * from gateweave_${name}`)), name).toEqual(asText(rows));
  const moved = new Client((await startDemo(url)).origin, {}, client.cookies);
  expect((await moved.reply(waiting, 'accept')).text).toContain('1 of 3 left');
  expect(gateweave(['store', 'copy', `sqlite:${file}`, url])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('already has rows'),
  });
});

test('a copy that fails half-way copies nothing, and a store of version 1 is copied too', async () => {
  const [file, url] = [temporaryFile(), await temporarySchema()];
  withDatabase(file, (database) =>
    database.exec(
      `${readFileSync('test/store/version-1.sql', 'utf8')} insert into gateweave_marks values ('a', 'b', char(0), 9007199254740991)`,
    ),
  );
  expect(gateweave(['store', 'copy', `sqlite:${file}`, url]).stderr).toMatch(
    /Cannot copy gateweave_marks, so nothing was copied/,
  );
  expect(await queryAt(url, 'select * from gateweave_accounts')).toEqual([]);
  withDatabase(file, (database) => database.exec("delete from gateweave_marks where scope = 'a'"));
  expect(gateweave(['store', 'copy', `sqlite:${file}`, url]).status).toBe(0);
  const { accounts, sessions } = await temporaryStore(url);
  expect([
    await accounts.verify('reader1', 'library-demo'),
    await promisify(sessions.get.bind(sessions))('sid'),
  ]).toMatchObject([{ id: 'reader1' }, { cart: 1 }]);
  expect(gateweave(['store', 'copy', 'sqlite:none.db', url]).stderr).toContain('no store at none.db');
});

test.each([
  ['users', '/users', 'leader1'],
  ['projects', '/projects/project1', 'user1'],
  ['course', '/admin/', 'manager'],
])('two servers of the %s demo start together, and share a log-on', async (name, path, user) => {
  const url = await temporarySchema();
  const [first, second] = await Promise.all([startDemo(url, {}, name), startDemo(url, {}, name)]);
  const client = new Client(first.origin);
  await client.logOn(path, user, `${name}-demo`);
  expect((await new Client(second.origin, {}, client.cookies).get(path)).status).toBe(200);
});
