import { expect, test } from 'vitest';
import { openUsers } from '../../demo/users/users.js';
import { cells, serveDemo } from '../support/demos.js';

const PAGES = ['/users', '/users/member2', '/new-user', '/change-user/member2', '/delete-user/member2'];
const DETAILS = { name: 'Changed', email: 'changed@example.org', group: 'Research' };

async function serve() {
  const demo = await serveDemo(openUsers, 'users-demo');
  const people = () => demo.store.database().selectFrom('people').selectAll().orderBy('id').execute();
  const statuses = async (client) => Promise.all(PAGES.map(async (path) => (await client.get(path)).status));
  /** Sends every form about member2, and checks that none of them did anything. */
  const expectNoWrites = async (client, status) => {
    const before = await people();
    for (const path of PAGES.slice(2))
      expect(
        (await client.post(path, { ...DETAILS, username: 'new', password: 'a long password' })).status,
      ).toBe(status);
    expect([await people(), await demo.store.accounts.find('new')]).toEqual([before, undefined]);
  };
  return { ...demo, people, statuses, expectNoWrites };
}

const listed = async (client, query = '') => cells(await client.get(`/users${query}`)).map(([name]) => name);

test('rules 1 and 2: nothing opens for a visitor who is not registered, or has none of the three roles', async () => {
  const { anonymous, as, statuses, expectNoWrites } = await serve();
  expect(await statuses(anonymous)).toEqual([401, 401, 401, 401, 401]);
  await expectNoWrites(anonymous, 401);
  expect(await statuses(await as('newcomer'))).toEqual([403, 403, 403, 403, 403]);
  await expectNoWrites(await as('newcomer'), 403);
});

test('rule 3: an Admin opens every page, and lists every user', async () => {
  const { as, statuses } = await serve();
  const admin = await as('admin');
  expect([await statuses(admin), (await listed(admin)).length, (await admin.get('/')).path]).toEqual([
    [200, 200, 200, 200, 200],
    7,
    '/users',
  ]);
  const added = await admin.post('/new-user', {
    ...DETAILS,
    name: '<b>New</b>',
    username: 'New',
    password: 'users-demo',
  });
  expect([added.path, added.text.includes('<b>New')]).toEqual(['/users', false]);
  expect((await (await as('new')).get('/')).path).toBe('/users/new');
  expect((await admin.get('/delete-user/admin')).status).toBe(403);
});

test('rule 4: a GroupMember sees every link, and gets only the details of their own group', async () => {
  const { as, statuses, expectNoWrites } = await serve();
  const member = await as('member1');
  expect([await statuses(member), (await member.get('/')).path]).toEqual([
    [200, 200, 403, 403, 403],
    '/users/member1',
  ]);
  for (const path of PAGES) expect((await member.get('/users')).text).toContain(`href="${path}"`);
  expect((await member.get('/users/member3')).status).toBe(403);
  await expectNoWrites(member, 403);
});

test('rule 5: a GroupLeader manages their own group, and no other', async () => {
  const { as, statuses, expectNoWrites, people, store } = await serve();
  const [own, other] = [await as('leader1'), await as('leader2')];
  expect([await listed(own), await listed(other)]).toEqual([
    ['Leader 1', 'Member 1', 'Member 2'],
    ['Leader 2', 'Member 3', 'Newcomer'],
  ]);
  expect([await statuses(own), await statuses(other)]).toEqual([
    [200, 200, 200, 200, 200],
    [200, 403, 200, 403, 403],
  ]);
  await expectNoWrites(other, 403);

  const before = await people();
  for (const id of ['member2', 'leader1'])
    expect((await own.post(`/change-user/${id}`, { ...DETAILS, group: 'Office' })).status).toBe(403);
  expect([
    (await own.post('/change-user/member2', { ...DETAILS, email: 'none' })).status,
    await people(),
  ]).toEqual([422, before]);
  expect((await own.post('/change-user/member2', DETAILS)).text).toContain('changed@example.org');
  expect(
    (await own.post('/new-user', { ...DETAILS, username: 'admin', password: 'a long password' })).status,
  ).toBe(422);
  expect(
    (await own.post('/new-user', { ...DETAILS, username: 'new', password: 'a long password' })).path,
  ).toBe('/users/new');

  const member = await as('member2');
  expect((await own.post('/delete-user/member2')).path).toBe('/users');
  expect([(await member.get('/users')).status, (await store.policy.current()).whatCan('member2')]).toEqual([
    401,
    [],
  ]);
  expect((await store.audit.list({ user: 'leader1' })).map(({ kind }) => kind)).toEqual([
    'change',
    'change',
    'refusal',
    'refusal',
  ]);
});

test("the count and the pages of a leader's list hold only their group", async () => {
  const { as, store } = await serve();
  const rows = Array.from({ length: 60 }, (_, index) => ({
    ...DETAILS,
    id: `x${index}`,
    group: index % 3 ? 'Support' : 'Research',
  }));
  await store.database().insertInto('people').values(rows).execute();
  const leader = await as('leader1');
  expect((await leader.get('/users')).text).toContain('You may see 23 users.');
  expect([(await listed(leader, '?page=2')).length, (await leader.get('/users?page=3')).status]).toEqual([
    3, 404,
  ]);
});
