import { AccessDenied } from 'gateweave/policy';
import { runAs } from 'gateweave/services';
import { expect, test } from 'vitest';
import { openProjects } from '../../demo/projects/projects.js';
import { protectServices } from '../../demo/projects/protection.js';
import { cells, serveDemo } from '../support/demos.js';
import { temporaryStore } from '../support/stores.js';

/** The case study's roles, by user and project. */
const ROLES = {
  user1: ['Developer', 'Leader'],
  user2: [null, 'Developer'],
  user3: [null, 'Leader'],
  user4: ['Leader', null],
  user5: ['Leader', null],
};
const ROOTS = [
  ['build', 'survey'],
  ['launch', 'plan'],
];
const SEATS = Object.entries(ROLES).flatMap(([user, roles]) =>
  roles.map((role, index) => ({ user, role, index, project: `project${index + 1}` })),
);

test("tables 3, 4 and 5: each user's role in each project, and what each service then gives", async () => {
  const { store } = await openProjects(await temporaryStore());
  const [policy, db] = [await store.policy.current(), store.database()];
  const { allocations, activities } = protectServices(db);
  const rows = await db.selectFrom('allocations').selectAll().execute();
  for (const { user, role, index, project } of SEATS) {
    const access = policy.accessOf({ id: user }, { context: project });
    const call = (method) =>
      runAs(access, method).catch((error) => (error instanceof AccessDenied ? 'refused' : error));
    const own = (activity) =>
      rows
        .filter((row) => row.user_id === user && (!activity || row.activity_id === activity))
        .map(({ hours }) => ({ hours, user: { id: user } }));
    expect(access.roles).toEqual(role ? [role] : []);
    expect([
      await call(() => allocations.listForActivity('piers')),
      await call(allocations.listByDay),
    ]).toMatchObject(role ? [own('piers'), own()] : ['refused', 'refused']);
    expect([await call(activities.listRoots)]).toMatchObject([
      role === 'Leader' ? ROOTS[index].map((id) => ({ id })) : 'refused',
    ]);
  }
});

test('the pages follow the same tables, and link only to what opens', async () => {
  const { as } = await serveDemo(openProjects, 'projects-demo');
  for (const { user, role, project } of SEATS) {
    const client = await as(user);
    const pages = await Promise.all(
      ['', '/timesheet', '/activities'].map((path) => client.get(`/projects/${project}${path}`)),
    );
    expect(pages.map(({ status }) => status)).toEqual([
      role ? 200 : 403,
      role ? 200 : 403,
      role === 'Leader' ? 200 : 403,
    ]);
    expect(new Set(cells(pages[1]).map((row) => row[3]))).toEqual(new Set(role ? [user] : []));
    const links = [...pages, await client.get('/')].flatMap(({ text }) =>
      [...text.matchAll(/href="(\/[^"]*)"/g)].map(([, url]) => url),
    );
    for (const url of new Set(links)) expect([url, (await client.get(url)).status]).toEqual([url, 200]);
  }
  expect((await (await as('user4')).get('/projects/project1/tasks/plan')).status).toBe(404);
});
