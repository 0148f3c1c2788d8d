import express from 'express';
import { node } from 'gateweave';
import { admin } from 'gateweave/admin';
import { accessControl } from 'gateweave/aspects';
import { decisionPoint } from 'gateweave/authzen';
import { guard, returnTo, router } from 'gateweave/express';
import { inspector } from 'gateweave/inspector';
import { describe, expect, test, vi } from 'vitest';
import { DOCUMENT } from '../support/console.js';
import { appOf, byHeader, Client, listen, sessions } from '../support/http.js';
import { credentials, shop } from '../support/shop.js';
import { gate, question, siteOf } from '../support/sites.js';
import { temporaryStore } from '../support/stores.js';

async function behindProxy(headers, trust = 1) {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  const { site, shown } = shop(await temporaryStore());
  return { warn, shown, client: new Client(await listen(appOf(site).set('trust proxy', trust)), headers) };
}

/** Answers a page as through a proxy that takes the prefix off. */
const replyAt = (client, path, page, ...rest) =>
  client.reply({ form: { ...page.form, action: path } }, ...rest);

describe('a prefix that a proxy takes off', () => {
  test.each([
    [{ 'x-forwarded-prefix': '/app' }, '/app'],
    [{ 'x-forwarded-prefix': '/app/' }, '/app'],
    [{ 'x-forwarded-prefix': '/a, /b%20c' }, '/a/b%20c'],
    [{ 'x-forwarded-prefix': '/fre' }, '/fre'],
    [{ 'x-forwarded-prefix': '/' }, ''],
    [{ 'x-script-name': '/app' }, '/app'],
    ...[
      '//other.example',
      '/\\other.example',
      'https://other.example',
      'app',
      '/a/../..',
      '/%2e%2e',
      '/a?b',
      '/"><b>',
    ].map((prefix) => [{ 'x-forwarded-prefix': prefix }, '']),
  ])('with %j, is %j in forms, redirects and links', async (headers, prefix) => {
    const { client } = await behindProxy(headers);
    const page = await client.get('/free?a=1');
    expect(page.form.action).toBe(`${prefix}/free?a=1`);
    const next = await replyAt(client, '/free?a=1', page, 'submit', credentials, { follow: false });
    expect([next.headers.location, (await client.get('/free?a=1')).status]).toEqual([
      `${prefix}/free?a=1`,
      200,
    ]);
    expect((await client.post('/logoff', {}, { follow: false })).headers.location).toBe(`${prefix}/`);
  });

  test('counts only under trust proxy, which the log says once', async () => {
    const { client, warn } = await behindProxy({ 'x-forwarded-prefix': '/app' }, false);
    for (const _ of [1, 2]) expect((await client.get('/free')).form.action).toBe('/free');
    expect(warn.mock.calls).toEqual([[expect.stringMatching(/x-forwarded-prefix.*'trust proxy'/)]]);
  });

  test('is not doubled if the proxy has left it on, and keeps caches apart', async () => {
    const { site } = shop(await temporaryStore());
    const app = express().set('trust proxy', 1).use(sessions()).use('/app', router(site));
    const page = await new Client(await listen(app), { 'x-forwarded-prefix': '/app' }).get('/app/free');
    expect([page.form.action, page.headers.vary]).toEqual(['/app/free', 'x-forwarded-prefix']);
  });

  test('is not doubled for a guarded route that has it in its own path', async () => {
    const page = node('Page', {});
    const protect = guard(siteOf([page], [question('Asks', [page])]), page);
    const app = express().set('trust proxy', 1).use(sessions()).all('/app/page', protect);
    const client = new Client(await listen(app), { 'x-forwarded-prefix': '/app' });
    expect((await client.get('/app/page')).form.action).toBe('/app/page');
  });

  test('is in the addresses of the console, the inspector and the decision point', async () => {
    const store = await temporaryStore();
    await store.policy.seed(DOCUMENT);
    const site = siteOf([], [], { policy: store.policy });
    const staff = gate('Staff', []);
    const app = express().set('trust proxy', 1).use(sessions());
    app
      .use('/admin', admin(site, { store, identify: byHeader }))
      .use('/flows', inspector(site, { protect: staff }));
    app.use(decisionPoint({ policy: store.policy, tokens: ['a-token-that-is-long-enough'] }));
    const headers = { 'x-user': 'root', 'x-forwarded-prefix': '/app', 'x-forwarded-host': 'shop.example' };
    const client = new Client(await listen(app), headers);
    const addresses = [
      ...(await client.get('/admin/roles')).text.matchAll(/ (?:href|src|action)="(\/[^"]*)"/g),
    ].map(([, url]) => url);
    expect(addresses).toEqual(
      expect.arrayContaining(['/app/', '/app/admin/review', '/app/admin/console.css']),
    );
    expect(addresses.filter((url) => !url.startsWith('/app/'))).toEqual([]);
    expect((await client.get('/flows', { follow: false })).headers.location).toBe('/app/flows/');
    expect((await client.get('/.well-known/authzen-configuration')).json.policy_decision_point).toBe(
      'http://shop.example/app',
    );
  });

  test.each(['/login', '/app/login'])('leads to the log-in route %s and back', async (handOff) => {
    const report = node('Report', {});
    const site = siteOf([report], [accessControl({ handOff, contains: [report] })]);
    const app = express().set('trust proxy', 1).use(sessions());
    app
      .get('/report', guard(site, report, { identify: byHeader }))
      .get('/login', (req, res) => res.send(returnTo(req)));
    const client = new Client(await listen(app), { 'x-forwarded-prefix': '/app' });
    expect((await client.get('/login')).text).toBe('/app/');
    expect((await client.get('/report', { follow: false })).headers.location).toBe(
      '/app/login?returnTo=%2Fapp%2Freport',
    );
    expect(
      (await client.get('/report', { headers: { accept: 'application/json' } })).json.data.logOnUrl,
    ).toBe('/app/login');
  });
});

test("a form that comes over HTTPS without its cookie names a proxy's cookie path, and the log does once", async () => {
  const { client, warn, shown } = await behindProxy({ 'x-forwarded-proto': 'https' });
  for (const _ of [1, 2]) {
    const { text } = await client
      .other(client.headers)
      .reply(await client.get('/free'), 'submit', credentials);
    expect(text).toContain('proxy_cookie_path');
  }
  expect([warn.mock.calls, shown]).toEqual([[[expect.stringContaining('proxy_cookie_path')]], []]);
});

describe("a client's address", () => {
  test.each([
    ['127.0.0.9:40001', '127.0.0.9'],
    ['[2001:db8::9]:40001', '2001:db8::9'],
    ['[2001:db8::9]', '2001:db8::9'],
    ['2001:db8::9', '2001:db8::9'],
    ['::ffff:127.0.0.9:40001', '::ffff:127.0.0.9'],
    ['unknown', 'unknown'],
  ])('forwarded as %s is %s', async (forwarded, address) => {
    const where = node('Where', { path: '/where', show: (req, res) => res.send(req.visit.client.address) });
    const app = appOf(siteOf([where], [gate('Gate', [where])])).set('trust proxy', 1);
    expect((await new Client(await listen(app), { 'x-forwarded-for': forwarded }).get('/where')).text).toBe(
      address,
    );
  });

  test('is throttled as one, whatever its port and spelling', async () => {
    const { client, shown } = await behindProxy();
    const from = (address, password) =>
      client.other({ 'x-forwarded-for': address }).logOn('/free', 'reader1', password);
    await Promise.all(Array.from({ length: 10 }, (_, port) => from(`127.0.0.9:4000${port}`, 'wrong')));
    expect([(await from('[::ffff:127.0.0.9]:5', 'library-demo')).status, shown]).toEqual([429, []]);
    expect((await from('127.0.0.10:40001', 'library-demo')).status).toBe(200);
  });
});

describe('a form from a browser that sends only Origin', () => {
  const origin = 'http://shop.example:8080';

  test.each([
    { origin, 'x-forwarded-host': 'shop.example:8080' },
    { origin, host: 'Shop.example', 'x-forwarded-port': '8080' },
    { origin, forwarded: 'for=192.0.2.1;host="shop.example:8080"' },
    { origin: 'http://shop.example', host: 'shop.example:80' },
    { origin: 'https://shop.example', 'x-forwarded-host': 'shop.example:443', 'x-forwarded-proto': 'https' },
    { origin: 'https://shop.example', host: 'shop.example', 'x-forwarded-port': '8443' },
  ])('passes behind a trusted proxy with %j', async (headers) => {
    expect((await (await behindProxy(headers)).client.logOn('/free')).status).toBe(200);
  });

  test.each([
    [{ origin, 'x-forwarded-host': 'shop.example:8080' }, false, /app\.set\(.*trust proxy/],
    [{ origin }, 1, /Host header with its port/],
    [{ origin, host: 'shop.example' }, 1, /Host header with its port/],
    [{ origin, 'sec-fetch-site': 'same-site' }, 1, /trustedOrigins/],
  ])(
    'with %j and trust proxy %j, is refused with the setting on the page and once in the log',
    async (headers, trust, fix) => {
      const { client, warn, shown } = await behindProxy(headers, trust);
      for (const _ of [1, 2])
        expect(await client.logOn('/free')).toMatchObject({ status: 403, text: expect.stringMatching(fix) });
      expect([warn.mock.calls, shown]).toEqual([[[expect.stringMatching(fix)]], []]);
    },
  );

  test("with the origin withheld, passes only with this browser's own flow", async () => {
    const { client, shown } = await behindProxy({ origin: 'null' });
    await client.get('/free');
    expect((await client.reply(await client.other().get('/free'), 'submit', credentials)).status).toBe(403);
    expect((await client.logOn('/free')).status).toBe(200);
    expect(await client.post('/notes', { text: 'x' })).toMatchObject({
      status: 403,
      text: expect.stringContaining('Referrer-Policy'),
    });
    expect(shown).toEqual(['free']);
  });
});
