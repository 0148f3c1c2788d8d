import { AccessDenied } from 'gateweave/policy';
import { restrictedTable } from 'gateweave/rows';
import { sql } from 'kysely';
import { expect, test } from 'vitest';
import { allow, ann, annMay, deny, is, own } from '../support/policies.js';
import { temporaryStore } from '../support/stores.js';

const SHAPE = {
  table: 'tasks',
  fields: { id: 'number', title: 'string', done: 'boolean', owner: { column: 'owner_name', type: 'string' } },
  relations: {
    project: {
      column: 'project_id',
      table: 'projects',
      key: 'code',
      fields: { code: 'string', open: 'boolean' },
    },
  },
};
const as = (...permissions) => annMay(...permissions).accessOf(ann);
const mine = as(
  ...['read', 'create', 'update', 'delete'].map((action) =>
    allow(action, 'Task', own('owner'), is('project.open', 'eq', true)),
  ),
);

async function open() {
  const db = (await temporaryStore()).database();
  for (const statement of [
    'create table projects (code text primary key, open boolean)',
    "create table tasks (id bigint primary key, title text, done boolean, owner_name text default 'bob', project_id text)",
    "insert into projects values ('p1', true), ('p2', false)",
    "insert into tasks values (1, 'a', false, 'ann', 'p1'), (2, 'b', false, 'ann', 'p1'), (3, 'c', false, 'bob', 'p1'), (4, 'd', true, 'ann', 'p2'), (5, 'e', null, 'ann', 'gone'), (6, 'f', null, null, null)",
  ])
    await sql.raw(statement).execute(db);
  const tasks = restrictedTable(db, 'Task', SHAPE);
  const column = async (name, query = db.selectFrom('tasks')) =>
    (await query.select(name).orderBy('id').execute()).map((row) =>
      name === 'id' ? Number(row.id) : row[name],
    );
  const visible = (access) => column('id', db.selectFrom('tasks').where(tasks.where(access, 'read')));
  return { db, tasks, visible, column, titles: async () => (await column('title')).join('') };
}

test('lists, counts and pages hold only permitted rows', async () => {
  const { db, tasks, visible, column } = await open();
  const permitted = db.selectFrom('tasks').where(tasks.where(mine, 'read'));
  expect(await visible(mine)).toEqual([1, 2]);
  expect(await column('id', permitted.limit(5).offset(1))).toEqual([2]);
  expect(Number((await permitted.select((eb) => eb.fn.countAll().as('n')).executeTakeFirst()).n)).toBe(2);
  expect(await visible(as())).toEqual([]);
  expect(await visible(as(allow('read', 'Task')))).toEqual([1, 2, 3, 4, 5, 6]);
});

test('a denial holds for a null, and for a relation that is missing', async () => {
  const { visible } = await open();
  expect(
    await visible(as(allow('read', 'Task'), deny('read', 'Task', is('project.code', 'eq', 'p2')))),
  ).toEqual([1, 2, 3]);
  expect(await visible(as(allow('read', 'Task'), deny('read', 'Task', is('done', 'eq', true))))).toEqual([
    1, 2, 3,
  ]);
});

test('find gives the record that the policy reads, and nothing for a key of the wrong kind', async () => {
  const { tasks } = await open();
  expect(await tasks.find('4')).toEqual({
    id: 4,
    title: 'd',
    done: true,
    owner: 'ann',
    project: { code: 'p2', open: false },
  });
  expect((await tasks.find(5)).project).toBe(null);
  for (const key of [9, '04', 'abc', '1 or 1=1', '1'.repeat(30), undefined, null, ['1'], {}])
    expect(await tasks.find(key)).toBe(undefined);
  expect(tasks.fields).toMatchObject({ owner: 'string', 'project.open': 'boolean' });
});

test('values are parameters, and a field that the shape lacks is an error', async () => {
  const { db, tasks, visible } = await open();
  const value = "x' or '1'='1";
  const access = as(allow('read', 'Task', is('title', 'eq', value)));
  const compiled = db.selectFrom('tasks').selectAll().where(tasks.where(access, 'read')).compile();
  expect([compiled.sql.includes("x'"), compiled.parameters.includes(value), await visible(access)]).toEqual([
    false,
    true,
    [],
  ]);
  expect(() => tasks.where(as(allow('read', 'Task', own('ownr'))), 'read')).toThrow(
    /"ownr".*Did you mean "owner"/,
  );
});

test('2,000 permissions and a list of 10,000 fit in one query', async () => {
  const { visible } = await open();
  const many = Array.from({ length: 2000 }, (_, index) => allow('read', 'Task', is('id', 'eq', index + 6)));
  const ids = Array.from({ length: 10_000 }, (_, index) => 2 - index);
  expect(await visible(as(...many, allow('read', 'Task', is('id', 'in', ids))))).toEqual([1, 2, 6]);
});

test('updates and deletes touch only permitted rows, whatever the match', async () => {
  const { tasks, titles } = await open();
  expect(await tasks.update(mine, { id: 3 }, { title: 'X' })).toBe(0);
  expect(await tasks.update(mine, sql`id = 3 or id = 1`, { title: 'X', done: true })).toBe(1);
  expect(await titles()).toBe('Xbcdef');
  expect(await tasks.delete(mine, sql`id = 3 or id > 1`)).toBe(1);
  expect(await tasks.delete(mine, { done: true, project_id: null })).toBe(0);
  expect(await titles()).toBe('Xcdef');
  for (const match of [{}, { id: undefined }, undefined])
    await expect(tasks.delete(mine, match)).rejects.toThrow(/every row/);
  await expect(tasks.delete(as(), { id: 1 })).rejects.toThrow(AccessDenied);
  expect(await titles()).toBe('Xcdef');
});

test.each([
  { owner_name: 'bob' },
  { owner_name: null },
  { project_id: 'p2' },
  { project_id: 'gone' },
  { id: sql`id + 10`, owner_name: sql`case when id = 2 then 'bob' else owner_name end` },
])('an update cannot move a row out of reach: %#', async (move) => {
  const { tasks, titles, visible } = await open();
  await expect(tasks.update(mine, { done: false }, { title: 'X', ...move })).rejects.toThrow(AccessDenied);
  expect([await titles(), await visible(mine)]).toEqual(['abcdef', [1, 2]]);
});

test('keys past 2^53 are not taken for their neighbours', async () => {
  const { db, tasks } = await open();
  const [low, high] = [2n ** 53n, 2n ** 53n + 1n];
  for (const id of [low, high])
    expect(await tasks.insert(mine, { id, owner_name: 'ann', project_id: 'p1' })).toBe(id);
  await expect(tasks.update(mine, { id: high }, { owner_name: 'bob' })).rejects.toThrow(AccessDenied);
  expect(await tasks.find(String(high))).toMatchObject({ id: high, owner: 'ann' });
  expect(await tasks.in(db).update(mine, { id: high }, { title: 'X' })).toBe(1);
});

test('an insert is judged as stored, with its defaults', async () => {
  const { tasks, titles } = await open();
  await expect(tasks.insert(mine, { id: 7, title: 'X', project_id: 'p1' })).rejects.toThrow(AccessDenied);
  expect(await tasks.insert(mine, { id: 7, title: 'g', project_id: 'p1', owner_name: 'ann' })).toBe(7);
  expect(await titles()).toBe('abcdefg');
});

test("in the caller's transaction, a refused write is undone even if its error is caught", async () => {
  const { db, tasks, titles } = await open();
  const outcomes = await db
    .transaction()
    .execute((trx) =>
      Promise.allSettled([
        tasks.in(trx).update(mine, { id: 1 }, { title: 'X', owner_name: 'bob' }),
        tasks.in(trx).update(mine, { id: 2 }, { title: 'Y' }),
      ]),
    );
  expect([outcomes.map(({ status }) => status), await titles()]).toEqual([
    ['rejected', 'fulfilled'],
    'aYcdef',
  ]);
});

test('the last of 1,200 updated rows is checked too', async () => {
  const { db, tasks, visible } = await open();
  await db
    .insertInto('tasks')
    .values(
      Array.from({ length: 1200 }, (_, index) => ({ id: index + 7, owner_name: 'ann', project_id: 'p1' })),
    )
    .execute();
  await expect(
    tasks.update(
      mine,
      { project_id: 'p1' },
      { owner_name: sql`case when id = 1206 then 'bob' else 'ann' end` },
    ),
  ).rejects.toThrow(AccessDenied);
  expect(await visible(mine)).toHaveLength(1202);
});
