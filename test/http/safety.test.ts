import { gzipSync } from 'node:zlib';
import Database from 'better-sqlite3';
import express from 'express';
import { node } from 'gateweave';
import { returnTo, router } from 'gateweave/express';
import { describe, expect, test, vi } from 'vitest';
import { MemoryFlows } from '../../src/flow/memory-flows.js';
import { appOf, byHeader, Client, listen, open, reportErrors } from '../support/http.js';
import { credentials, shop } from '../support/shop.js';
import { gate, question, siteOf } from '../support/sites.js';
import { temporaryFile, temporaryStore } from '../support/stores.js';

async function openShop(options, shopOptions) {
  const store = await temporaryStore();
  const made = shop(store, shopOptions);
  return { ...made, client: await open(made.site, { store, ...options }) };
}

describe('cross-site requests', () => {
  test.each([
    { 'sec-fetch-site': 'cross-site' },
    { 'sec-fetch-site': 'same-site' },
    { origin: 'https://other.example' },
    { origin: 'null', 'sec-fetch-site': 'cross-site' },
    { origin: 'http://127.0.0.1:1' },
    { referer: 'https://other.example/page' },
    { origin: 'https://other.example', 'x-forwarded-host': 'other.example' },
  ])('%j can neither log on, send a form nor log off', async (headers) => {
    const { client, shown } = await openShop();
    const form = await client.get('/free');
    expect((await client.reply(form, 'submit', credentials, { headers })).status).toBe(403);
    expect(shown).toEqual([]);
    await client.reply(form, 'submit', credentials);
    expect((await client.post('/notes', { text: 'x' }, { headers })).status).toBe(403);
    expect((await client.post('/logoff', {}, { headers })).status).toBe(403);
    expect((await client.get('/free', { headers })).status).toBe(200);
    expect(shown).toEqual(['free', 'free']);
  });

  test('the same origin and a trusted one pass', async () => {
    const { client, shown } = await openShop({ trustedOrigins: ['https://app.example'] });
    await client.logOn('/free');
    const sources = [
      { origin: client.origin },
      { origin: 'https://public.example', 'sec-fetch-site': 'same-origin' },
      { origin: 'https://app.example', 'sec-fetch-site': 'cross-site' },
    ];
    for (const headers of sources) await client.post('/notes', { text: 'x' }, { headers });
    expect(shown).toHaveLength(4);
  });
});

describe('no redirect or form leaves the site', () => {
  test.each([
    '//other.example/x',
    '/\\other.example/x',
    '///other.example',
    'http://other.example//x',
    '/x?next=//other.example&a="b\'|{}',
  ])('from %s', async (path) => {
    const all = node('All', { path: '/*all', show: (_req, res) => res.send('shown') });
    const client = await open(siteOf([all], [question('Asks', [all])]));
    const { form } = await client.get(path);
    expect(new URL(form.action, client.origin).origin).toBe(client.origin);
    const { pathname, search } = new URL(form.action, client.origin);
    const { headers } = await client.reply(
      { form: { ...form, action: pathname + search } },
      'yes',
      {},
      { follow: false },
    );
    const next = new URL(headers.location, client.origin);
    expect(next.origin).toBe(client.origin);
    expect((await client.get(next.pathname + next.search)).text).toBe('shown');
  });

  test.each([
    '//other.example',
    '/\\other.example',
    '/\t/other.example',
    'https://other.example',
    'javascript:alert(1)',
    ['/a'],
    '',
  ])('returnTo ignores %j', (wanted) => {
    expect(returnTo({ headers: {}, query: { returnTo: wanted } }, '/safe')).toBe('/safe');
  });
});

describe('headers', () => {
  test.each([
    [(_req, res) => res.send('x'), 'private, no-store'],
    [
      (_req, res) =>
        res
          .set({ 'Cache-Control': 'public, max-age=60, s-maxage=600', 'CDN-Cache-Control': 'max-age=600' })
          .send('x'),
      'private, max-age=60',
    ],
    [
      (_req, res) =>
        res
          .writeHead(200, { 'cache-control': 'private="a, b", PUBLIC', 'Surrogate-Control': 'max-age=1' })
          .end(),
      'private',
    ],
    [(_req, res) => res.sendFile('package.json', { root: '.', maxAge: 1000 }), 'private, no-store'],
  ])('no handler opens a protected response to shared caches: case %#', async (show, expected) => {
    const { client } = await openShop({}, { show });
    const { headers } = await client.logOn('/items/1');
    expect([headers['cache-control'], headers['cdn-cache-control'], headers['surrogate-control']]).toEqual([
      expected,
      undefined,
      undefined,
    ]);
  });

  test('a flow page is neither stored nor framed, and a public page is private only for a subject', async () => {
    const { client } = await openShop({ identify: byHeader });
    const { headers } = await client.get('/free');
    expect(headers).toMatchObject({
      'cache-control': 'private, no-store',
      'x-frame-options': 'DENY',
      'content-security-policy': "frame-ancestors 'none'",
    });
    expect(headers['set-cookie']).toEqual([
      expect.stringMatching(/^gateweave.browser=.*HttpOnly; SameSite=Lax/),
      expect.stringMatching(/^gateweave.first.*HttpOnly; SameSite=Lax/),
    ]);
    expect((await client.get('/')).headers['cache-control']).toBeUndefined();
    expect((await client.other({ 'x-user': 'a' }).get('/')).headers['cache-control']).toMatch(/^private/);
  });
});

describe('bodies', () => {
  test.each([{}, { 'transfer-encoding': 'chunked' }])(
    'a form past 100 KB gets 413 with %j, and the next request works',
    async (headers) => {
      const { client, shown } = await openShop();
      const [form, padding] = [await client.get('/free'), 'x'.repeat(1_000_000)];
      expect((await client.reply(form, 'submit', { ...credentials, padding }, { headers })).status).toBe(413);
      expect(
        (await client.reply({ ...form, json: {} }, 'submit', { ...credentials, padding }, { headers }))
          .status,
      ).toBe(413);
      expect((await client.post('/free', { padding, ...form.form.hidden }, { headers })).status).toBe(413);
      await client.reply(form, 'submit', credentials);
      expect((await client.post('/notes', { text: 'x'.repeat(102_396) }, { headers })).status).toBe(413);
      expect(shown).toEqual(['free']);
      expect((await client.post('/notes', { text: 'x'.repeat(102_395) }, { headers })).status).toBe(200);
    },
  );

  test.each([
    ['{"amount":', { 'content-type': 'application/json' }, 400],
    ['[{"amount":5000}]', { 'content-type': 'application/json' }, 400],
    [gzipSync('{"amount":5000}'), { 'content-type': 'application/json', 'content-encoding': 'gzip' }, 415],
    [
      Buffer.from('{"amount":5000}', 'utf16le'),
      { 'content-type': 'application/json; charset=utf-16le' },
      415,
    ],
    ['--x--', { 'content-type': 'multipart/form-data; boundary=x' }, 415],
  ])('a rule about a form fails for one that cannot be read: case %#', async (body, headers, status) => {
    const show = vi.fn();
    const pay = node('Pay', { path: '/pay', methods: ['POST'], show });
    const client = await open(
      siteOf([pay], [gate('Small', [pay], ({ input }) => (input.amount > 100 ? 'fail' : 'pass'))]),
    );
    expect((await client.send('POST', '/pay', { body, headers })).status).toBe(status);
    expect(show).not.toHaveBeenCalled();
  });

  test('JSON that nests past 64 levels gets 400', async () => {
    const { client, shown } = await openShop();
    const { form } = await client.get('/free');
    const deep = `${'['.repeat(15_000)}${']'.repeat(15_000)}`;
    const send = (path, body) =>
      client.send('POST', path, { body, headers: { 'content-type': 'application/json' } });
    expect((await send('/notes', `{"text":${deep}}`)).status).toBe(400);
    expect(
      (await send('/free', `{"_flow":"${form.hidden._flow}","event":"submit","x":${deep}}`)).status,
    ).toBe(400);
    expect(shown).toEqual([]);
  });
});

test('while the store is down the answer is 503, and then service returns by itself', async () => {
  vi.spyOn(console, 'error').mockImplementation(() => {});
  const file = temporaryFile();
  const store = await temporaryStore(file);
  const { site, shown, left } = shop(store);
  const client = await open(site, { store });
  const [form, other] = [await client.logOn('/free'), client.other()];
  const waiting = await other.get('/free');
  const outsider = new Database(file);
  outsider.exec('begin exclusive');
  expect(await client.get('/items/1')).toMatchObject({ status: 503, headers: { 'retry-after': '5' } });
  expect((await other.reply(waiting, 'submit', credentials)).status).toBe(503);
  expect([form.status, shown]).toEqual([200, ['free']]);
  outsider.close();
  expect((await client.get('/items/1')).status).toBe(200);
  expect((await other.reply(waiting, 'submit', credentials)).status).toBe(200);
  expect(await left()).toBe(2);
});

test('a session store that is down gives 503 too', async () => {
  const store = await temporaryStore();
  const { site, shown } = shop(store);
  const app = appOf(site, { store }, { store: store.sessions });
  app.router.stack.pop();
  const client = new Client(await listen(app.set('env', 'test')));
  await client.logOn('/free');
  await store.close();
  expect([(await client.get('/free')).status, shown]).toEqual([503, ['free']]);
});

test('a missing express-session gets an error that says how to add it', async () => {
  const show = vi.fn();
  const page = node('Page', { path: '/page', show });
  for (const [site, path] of [
    [shop(await temporaryStore()).site, '/free'],
    [siteOf([page], [question('Asks', [page])]), '/page'],
  ]) {
    const { text } = await new Client(await listen(express().use(router(site), reportErrors))).get(path);
    expect(text).toMatch(/^handled: .*npm install express-session.*app\.use\(session\(/);
  }
  expect(show).not.toHaveBeenCalled();
});

test('flows in memory are bounded, and a mark that was dropped never frees its form', async () => {
  const flows = new MemoryFlows({ spent: 2, parked: 1 });
  const later = Date.now() + 60_000;
  const spend = (id) => flows.spend(`form ${id}`, id, later);
  expect([
    await spend(1),
    await spend(1),
    await spend(2),
    await spend(3),
    await spend(1),
    await spend(4),
  ]).toEqual([true, false, true, true, false, true]);
  await Promise.all([flows.park('a', 'first'), flows.park('b', 'second')]);
  expect([await flows.take('a'), await flows.take('b'), await flows.take('b')]).toEqual([
    undefined,
    'second',
    undefined,
  ]);
});
