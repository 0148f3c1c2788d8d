import { restrictedTable } from 'gateweave/rows';
import { DummyDriver, Kysely, MysqlAdapter, MysqlIntrospector, MysqlQueryCompiler, sql } from 'kysely';
import { expect, test } from 'vitest';
import { allow, ann, annMay, own } from '../support/policies.js';
import { temporaryStore } from '../support/stores.js';

const connect = async () => (await temporaryStore()).database();

test('a restriction through a relation uses the indexes', async () => {
  const db = await connect();
  for (const statement of [
    'create table people (id text primary key)',
    'create table tasks (id integer primary key, owner_id text)',
    'create index by_owner on tasks (owner_id)',
  ])
    await sql.raw(statement).execute(db);
  const owner = { column: 'owner_id', table: 'people', fields: { id: 'string' } };
  const tasks = restrictedTable(db, 'Task', {
    table: 'tasks',
    fields: { id: 'number' },
    relations: { owner },
  });
  const where = tasks.where(annMay(allow('read', 'Task', own('owner.id'))).accessOf(ann), 'read');
  const plan = (await sql`explain query plan select * from tasks where ${where}`.execute(db)).rows
    .map(({ detail }) => detail)
    .join('\n');
  expect(plan).toMatch(/by_owner/);
  expect(plan).not.toMatch(/SCAN/);
});

test.each([
  [{ fields: {} }, /no "table"/],
  [{ table: 't', fields: { name: 'string' } }, /no field "id"/],
  [{ table: 't', fields: { id: 'text' } }, /unfit field "id"/],
  [{ table: 't', fields: { id: 'string' }, relation: {} }, /Did you mean "relations"/],
  [
    { table: 't', fields: { id: 'string' }, relations: { a: { table: 'u', fields: { id: 'string' } } } },
    /"a", has no "column"/,
  ],
])('a bad shape is refused at once: %j', async (shape, message) => {
  const db = await connect();
  expect(() => restrictedTable(db, 'Task', shape)).toThrow(message);
});

test('a database whose comparisons are not known is refused', () => {
  const dialect = {
    createAdapter: () => new MysqlAdapter(),
    createDriver: () => new DummyDriver(),
    createIntrospector: (db) => new MysqlIntrospector(db),
    createQueryCompiler: () => new MysqlQueryCompiler(),
  };
  expect(() => restrictedTable(new Kysely({ dialect }), 'Task', {})).toThrow(/SQLite or PostgreSQL/);
});
