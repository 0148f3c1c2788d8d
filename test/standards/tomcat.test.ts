import { expect, test } from 'vitest';
import { POLICY } from '../../demo/users/policy.js';
import { openUsers } from '../../demo/users/users.js';
import { gateweave } from '../support/command.js';
import { serveDemo } from '../support/demos.js';
import { byHeader, open } from '../support/http.js';
import { descriptorOf, STAFF, siteFrom } from '../support/servlet.js';
import { deploy } from './tomcat.js';

const TIME = { timeout: 180_000 };

test("Tomcat gives each role the users demo's own answer on each page", TIME, async () => {
  const { stdout } = gateweave(
    ['export', 'demo/users/site.ts', '--policy', '-', '--to', 'web.xml', '--leave-out', 'rows'],
    {
      input: JSON.stringify(POLICY),
      env: { DATABASE_URL: 'sqlite::memory:' },
    },
  );
  const { site, anonymous, as } = await serveDemo(openUsers, 'users-demo');
  // The row restrictions are left out, so the pages are about a user who is in the group of the leader and the member.
  const paths = site.nodes
    .filter(({ name }) => name !== 'LogOff')
    .map(({ path }) => path.replace(':id', 'member2'));
  const users = { admin: ['Admin'], leader1: ['GroupLeader'], member1: ['GroupMember'], newcomer: [] };
  const tomcat = await deploy(stdout, [...paths, '/logoff', '/stray'], users);
  const seen = [];
  for (const user of [undefined, ...Object.keys(users)]) {
    const client = user ? await as(user) : anonymous;
    const ours = await Promise.all(paths.map(async (path) => (await client.get(path)).status));
    const theirs = [];
    for (const path of paths) theirs.push(await tomcat(user, 'GET', path));
    expect([user, theirs]).toEqual([user, ours]);
    seen.push(...ours);
    expect(await tomcat(user, 'POST', '/delete-user/member2')).toBe(ours.at(-1));
    expect(await tomcat(user, 'POST', '/logoff')).toBe(200);
    for (const [method, path] of [
      ['DELETE', '/new-user'],
      ['POST', '/users/member2'],
      ['OPTIONS', '/'],
      ['GET', '/logoff'],
      ['GET', '/stray'],
    ])
      expect([user, method, path, await tomcat(user, method, path)]).toEqual([user, method, path, 403]);
  }
  expect(new Set(seen)).toEqual(new Set([200, 401, 403]));
});

test('Tomcat agrees on public pages, log-on alone, methods, and patterns inside patterns', TIME, async () => {
  const site = siteFrom([
    ['/', ['GET'], 'everybody'],
    ['/me', ['GET'], 'loggedOn'],
    ['/docs/new', ['GET'], 'writer'],
    ['/docs/lab/*rest', ['GET'], 'R&D <lab>'],
    ['/docs/:id', ['GET'], 'reader'],
    ['/docs/:id', ['POST'], 'writer'],
    ['/assets/*file', ['GET'], 'everybody'],
  ]);
  const paths = ['/', '/me', '/docs/new', '/docs/lab/a/b', '/docs/1', '/assets/css/site.css'];
  const users = {
    stranger: [],
    ...Object.fromEntries(STAFF.assignments.map(({ user, role }) => [user, [role]])),
  };
  const [tomcat, client] = [
    await deploy(descriptorOf(site, STAFF).text, paths, users),
    await open(site, { identify: byHeader }),
  ];
  for (const user of [undefined, ...Object.keys(users)]) {
    for (const [method, path] of paths.flatMap((one) => [
      ['GET', one],
      ['POST', one],
    ])) {
      const { status } = await client.send(method, path, {
        follow: false,
        headers: user && { 'X-User': user },
      });
      expect([user, method, path, await tomcat(user, method, path)]).toEqual([
        user,
        method,
        path,
        { 303: 401, 404: 403 }[status] ?? status,
      ]);
    }
  }
});

test('a public catch-all does not open a protected page through its welcome file', TIME, async () => {
  const site = siteFrom([
    ['/admin', ['GET'], 'writer'],
    ['/*rest', ['GET'], 'everybody'],
  ]);
  const tomcat = await deploy(descriptorOf(site, STAFF).text, ['/admin/', '/other'], {
    reader: ['reader'],
    writer: ['writer'],
  });
  const answers = [];
  for (const user of [undefined, 'reader', 'writer']) answers.push(await tomcat(user, 'GET', '/admin/'));
  expect([...answers, await tomcat(undefined, 'GET', '/other')]).toEqual([401, 403, 200, 200]);
});
