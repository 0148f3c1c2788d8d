import express from 'express';
import { node } from 'gateweave';
import { admin } from 'gateweave/admin';
import { createPolicy } from 'gateweave/policy';
import { expect, test } from 'vitest';
import { PAGES } from '../../src/admin/page-list.js';
import { apply, DOCUMENT, hiddenIn, propose, save, serveConsole, textOf } from '../support/console.js';
import { byHeader, Client, listen } from '../support/http.js';
import { gate, siteOf } from '../support/sites.js';
import { temporaryStore } from '../support/stores.js';

const GRAB = {
  edit: 'assign',
  user: 'ann',
  role: 'admin',
  seen: '1',
  reviewed: 'yes',
  do: 'create',
  password: 'a long password',
};

test('no page or form opens without a log-on, to a user without the permission, or with it in one context only', async () => {
  const { anonymous, as, store, stored } = await serveConsole();
  const before = await stored();
  for (const [client, status] of [
    [anonymous, 401],
    [await as('cat'), 403],
    [await as('local'), 403],
  ]) {
    for (const { path, methods } of PAGES.map((page) => page({}))) {
      const response = await (methods[0] === 'GET'
        ? client.get(`/admin${path}?format=json`)
        : client.post(`/admin${path}`, GRAB));
      expect([path, response.status, response.text.includes('banned')]).toEqual([path, status, false]);
    }
  }
  expect([await stored(), await store.accounts.find('ann')]).toEqual([before, undefined]);
  expect(await store.audit.list({ user: 'cat', limit: 1 })).toMatchObject([
    { kind: 'refusal', details: { action: 'manage' } },
  ]);
});

test('a form from another site changes nothing, and the pages cannot be framed or cached', async () => {
  const { root, store } = await serveConsole();
  expect(
    (await root.post('/admin/review', GRAB, { headers: { 'sec-fetch-site': 'cross-site' } })).status,
  ).toBe(403);
  expect((await store.policy.current()).revision).toBe(1);
  expect((await root.get('/admin/roles')).headers).toMatchObject({
    'cache-control': 'private, no-store',
    'content-security-policy': expect.stringMatching(/default-src 'none'.*frame-ancestors 'none'/),
  });
});

test('a form that is saved after the session has ended is confirmed after log-on, and applied once', async () => {
  const { root, store } = await serveConsole();
  const review = await propose(root, 'assign', { user: 'dan', role: 'viewer' });
  root.cookies.delete('connect.sid');
  const question = await root.reply(await save(root, review), 'submit', {
    username: 'root',
    password: 'library-demo',
  });
  expect((await store.policy.current()).revision).toBe(1);
  expect(textOf(await root.reply(question, 'confirm'))).toContain('Saved as revision 2');
});

test("it works behind the application's body parsers", async () => {
  const { root } = await serveConsole({ parsers: [express.json(), express.urlencoded({ extended: true })] });
  expect(
    textOf(
      await apply(root, 'separate', [
        ['roles', 'boss'],
        ['roles', 'admin'],
        ['max', '1'],
      ]),
    ),
  ).toContain('Saved as revision 2');
});

test('the last administrator cannot be removed or disabled, and one who steps down is warned and then out', async () => {
  const { root, as, store } = await serveConsole();
  const review = await propose(root, 'unassign', { user: 'root', role: 'admin' });
  expect(textOf(review)).toContain('You will no longer be able to open this console');
  expect((await save(root, review)).status).toBe(403);
  const second = await as('second');
  await store.accounts.register('second', 'a long password');
  for (const response of [
    await propose(second, 'unassign', { user: 'second', role: 'admin' }),
    await propose(second, 'removeRole', { role: 'admin' }),
    await propose(second, 'revert', { revision: '1' }),
  ])
    expect(response.status).toBe(422);
  expect(
    textOf(
      await second.post('/admin/review', {
        edit: 'unassign',
        user: 'second',
        role: 'admin',
        seen: '2',
        reviewed: 'yes',
      }),
    ),
  ).toContain('last administrator');
  expect(textOf(await second.post('/admin/account', { user: 'Second', do: 'disable' }))).toContain(
    'is an administrator',
  );
  expect([(await store.policy.current()).revision, (await store.accounts.find('second')).id]).toEqual([
    2,
    'second',
  ]);
});

test('two administrators never overwrite each other silently', async () => {
  const { root, as, stored } = await serveConsole();
  const second = await as('second');
  const staleForm = hiddenIn(await root.get('/admin/role?role=viewer'), 'describeRole');
  const reviews = await Promise.all(
    [root, second].map((client, index) =>
      propose(client, 'describeRole', { role: 'viewer', description: `Text ${index}` }),
    ),
  );
  const results = await Promise.all([save(root, reviews[0]), save(second, reviews[1])]);
  expect(results.map(({ status }) => status).sort()).toEqual([200, 409]);
  const loser = results.findIndex(({ status }) => status === 409);
  expect((await stored()).roles.viewer.description).toBe(`Text ${1 - loser}`);
  expect(textOf(results[loser])).toMatch(
    new RegExp(`has changed since.*Removed "viewer" has the description "Text ${1 - loser}"`),
  );
  await save([root, second][loser], results[loser]);
  expect((await stored()).roles.viewer.description).toBe(`Text ${loser}`);
  expect(textOf(await root.post('/admin/review', [...staleForm, ['description', '']]))).toContain(
    'has changed since you opened the page',
  );
});

test("further aspects, or the application's own authentication, come first", async () => {
  const store = await temporaryStore();
  await store.policy.seed(DOCUMENT);
  const office = gate('Office', [], ({ request }) => (request.get('X-Office') ? 'pass' : 'fail'));
  const app = express()
    .use('/a', admin(siteOf([]), { store, identify: byHeader }))
    .use('/b', admin(siteOf([], [office]), { store, identify: byHeader, protect: 'Office' }));
  const client = new Client(await listen(app));
  const status = async (path, headers) => (await client.get(path, { headers })).status;
  const root = { 'X-User': 'root' };
  expect([
    await status('/a'),
    await status('/a', root),
    await status('/b/', root),
    await status('/b/', { ...root, 'X-Office': '1' }),
  ]).toEqual([401, 200, 403, 200]);
});

test('a wrong set-up stops the server from starting', async () => {
  const store = await temporaryStore();
  const site = siteOf([node('Other', {})]);
  for (const [one, options, message] of [
    [site, {}, /no store/],
    [site, { store }, /cannot tell who is visiting/],
    [site, { store, protect: 'Nothing' }, /no aspect of the site/],
    [site, { store, identify: byHeader, resource: {} }, /Did you mean "resources"/],
    [
      site,
      { store, identify: byHeader, resources: { Task: { fields: { a: 'text' } } } },
      /described wrongly/,
    ],
    [siteOf([], [], { policy: createPolicy(DOCUMENT) }), { store, identify: byHeader }, /another policy/],
  ])
    expect(() => admin(one, options)).toThrow(message);
});
