import express from 'express';
import { node } from 'gateweave';
import { accessControl, logOn } from 'gateweave/aspects';
import { router } from 'gateweave/express';
import { guidedTour, index, menu, passwordChange, query, registration } from 'gateweave/nodes';
import { describe, expect, test, vi } from 'vitest';
import { Client, listen, open } from './support/http.js';
import { gate, page, question, siteOf } from './support/sites.js';
import { temporaryStore, users } from './support/stores.js';

const item = node('Item', { path: '/items/*id', show: (_req, res) => res.end() });
const closed = gate('Closed', [question('Asks', [item])], ({ params }) =>
  params.id === 'closed' ? 'fail' : 'pass',
);
const entry = (id) => ({ node: 'Item', params: { id }, label: `Item ${id}` });
const common = { path: '/list', public: true, title: 'List' };
const serve = async (listing) =>
  new Client(await listen(express().use('/a/b', router(siteOf([listing, item], [closed])))));
const linksOf = ({ text }) => [...text.matchAll(/href="([^"]*)"/g)].map(([, href]) => href);

test('a menu hides the links that would be refused, and keeps those that would wait', async () => {
  const entries = [entry('a b/c?'), entry('closed')];
  expect(linksOf(await (await serve(menu('List', { ...common, entries }))).get('/a/b/list'))).toEqual([
    '/a/b/items/a%20b/c%3F',
  ]);
  expect(
    linksOf(await (await serve(menu('List', { ...common, entries, showRefused: true }))).get('/a/b/list')),
  ).toHaveLength(2);
  expect(() => siteOf([menu('List', { ...common, entries })])).toThrow(/links to "Item"/);
});

test('an index asks for one page at a time, and has no page that does not exist', async () => {
  const entries = vi.fn((_visit, { offset }) => ({ entries: [entry(`${offset}`)], total: 5 }));
  const client = await serve(index('List', { ...common, pageSize: 2, entries }));
  expect(linksOf(await client.get('/a/b/list?page=2&sort=up'))).toEqual([
    '/a/b/items/2',
    '/a/b/list?page=1&amp;sort=up',
    '/a/b/list?page=3&amp;sort=up',
  ]);
  expect(entries).toHaveBeenCalledExactlyOnceWith(expect.anything(), { offset: 2, limit: 2 });
  for (const bad of ['4', '0', '-1', 'x', '1&page=2', '1e3', '9'.repeat(30)])
    expect((await client.get(`/a/b/list?page=${bad}`)).status).toBe(404);
});

test('a guided tour has one stop a page', async () => {
  const client = await serve(guidedTour('List', { ...common, entries: () => ['a', 'b'].map(entry) }));
  expect(linksOf(await client.get('/a/b/list'))).toEqual(['/a/b/items/a', '/a/b/list?page=2']);
  expect(linksOf(await client.get('/a/b/list?page=2'))).toEqual(['/a/b/items/b', '/a/b/list?page=1']);
});

test("a query keeps the visitor's text as text, and searches only for one that is fit", async () => {
  const search = vi.fn((text) => [{ ...entry('a'), label: text }]);
  const client = await serve(query('List', { ...common, search }));
  expect((await client.get('/a/b/list?q=%22%3E%3Cscript%3E')).text).not.toContain('<script>');
  const statuses = [];
  for (const odd of ['', '?q=+', '?q=a&q=b', `?q=${'a'.repeat(201)}`])
    statuses.push((await client.get(`/a/b/list${odd}`)).status);
  expect([statuses, search.mock.calls.length]).toEqual([[200, 200, 200, 400], 1]);
});

test('an application can replace the layout, or one page', async () => {
  const layout = async ({ title, content }) => `<div id="ours" data-title="${title}">${content}</div>`;
  const site = siteOf(
    [item],
    [accessControl({ users, layout, pages: { Cancelled: page('Goodbye') }, contains: [item] })],
  );
  const client = await open(site);
  const form = await client.get('/items/1');
  expect(form.text).toMatch(/^<div id="ours" data-title="Log on">/);
  expect((await client.reply(form, 'cancel')).text).toContain('<h1>Goodbye</h1>');
});

describe('accounts', () => {
  async function openAccounts() {
    const store = await temporaryStore();
    const password = passwordChange('Password', { path: '/password', store, logOn });
    const site = siteOf(
      [registration('Register', { path: '/register', store, logOn }), password],
      [accessControl({ store, contains: [password] })],
    );
    const client = await open(site, { store });
    await client.post('/register', { username: 'Zoë', password: 'first password' });
    return { store, client };
  }

  test('registration logs on, and says what is wrong with a name or password', async () => {
    const { client } = await openAccounts();
    expect((await client.get('/password')).status).toBe(200);
    for (const [fields, reason] of [
      [{ username: 'ZOE\u0308' }, 'is taken'],
      [{ username: '<b>' }, 'letters, digits'],
      [{ password: 'short' }, 'from 8 to 256'],
    ]) {
      const response = await client
        .other()
        .post('/register', { username: 'new', password: 'long enough', ...fields });
      expect(response).toMatchObject({ status: 422, text: expect.stringContaining(reason) });
      expect(response.text).not.toMatch(/<b>|long enough/);
    }
  });

  test('a change of password needs the old one, keeps this session and ends the others', async () => {
    const { store, client } = await openAccounts();
    const elsewhere = client.other();
    await elsewhere.logOn('/password', 'zoë', 'first password');
    expect(
      (await client.post('/password', { currentPassword: 'wrong', newPassword: 'second password' })).status,
    ).toBe(403);
    expect((await elsewhere.get('/password')).status).toBe(200);
    await client.post('/password', { currentPassword: 'first password', newPassword: 'second password' });
    expect([(await client.get('/password')).status, (await elsewhere.get('/password')).status]).toEqual([
      200, 401,
    ]);
    expect(await store.accounts.verify('zoë', 'second password')).toMatchObject({ id: 'zoë' });
  });

  test('guessing the old password is throttled', async () => {
    const { store, client } = await openAccounts();
    const verify = vi.spyOn(store.accounts, 'verify').mockResolvedValue(undefined);
    const guesses = await Promise.all(
      Array.from({ length: 12 }, () => client.post('/password', { currentPassword: 'guess' })),
    );
    expect([guesses.filter(({ status }) => status === 429).length, verify.mock.calls.length]).toEqual([
      2, 10,
    ]);
  });
});
