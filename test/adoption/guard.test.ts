import express5 from 'express';
import express4 from 'express4';
import { node } from 'gateweave';
import { accessControl, limit } from 'gateweave/aspects';
import { guard, router } from 'gateweave/express';
import { describe, expect, test, vi } from 'vitest';
import { Client, listen, reportErrors, sessions } from '../support/http.js';
import { credentials } from '../support/shop.js';
import { gate, meter, question, siteOf, worker } from '../support/sites.js';
import { temporaryStore, users } from '../support/stores.js';

const [report, other] = [node('Report', {}), node('Other', {})];
const echo = () => vi.fn((req, res) => res.json({ method: req.method, body: req.body, id: req.params.id }));

function asking() {
  const charge = meter();
  return {
    charge,
    site: siteOf([report, other], [question('Asks', [worker('Pays', [report, other], charge)])]),
  };
}

test('a guard for a node that nothing protects fails at once', () => {
  expect(() => guard(siteOf([report]), report)).toThrow(/would admit everyone/);
});

describe.each([
  ['Express 4', express4],
  ['Express 5', express5],
])('%s', (_name, express) => {
  const serve = async (build) => {
    const app = express().use(sessions());
    build(app);
    return new Client(await listen(app.use(reportErrors)));
  };
  const parsers = () => [
    express.urlencoded({ extended: true, limit: '1mb' }),
    express.json({ limit: '1mb' }),
  ];

  test.each([
    ['app.get', (app, check, handler) => app.get('/reports/:id', check, handler)],
    ['route.all', (app, check, handler) => app.route('/reports/:id').all(check).get(handler)],
    ['app.all', (app, check, handler) => app.all('/reports/:id', check).get('/reports/:id', handler)],
    ['app.use', (app, check, handler) => app.use('/reports', check).get('/reports/:id', handler)],
    [
      'a mounted router',
      (app, check, handler) => app.use('/reports', express.Router().get('/:id', check, handler)),
    ],
    [
      'a route with a POST of its own',
      (app, check, handler) => app.route('/reports/:id').post(handler).get(check, handler),
    ],
  ])('a flow runs through %s', async (_how, mount) => {
    const [{ site, charge }, handler] = [asking(), echo()];
    const client = await serve((app) => mount(app, guard(site, report), handler));
    for (const path of ['/REPORTS/7', '/reports/7/']) expect((await client.get(path)).status).toBe(401);
    expect((await client.reply(await client.get('/reports/7'), 'no')).status).toBe(403);
    expect(handler).not.toHaveBeenCalled();
    expect((await client.reply(await client.get('/reports/7?x=1'), 'yes')).json).toMatchObject({
      method: 'GET',
      id: '7',
    });
    expect([handler.mock.calls.length, charge.balance]).toEqual([1, 1]);
  });

  describe.each([
    ['before', (check) => [...parsers(), check]],
    ['after', (check) => [check, ...parsers()]],
    ['on both sides of', (check) => [parsers()[1], check, parsers()[0]]],
    ['on the other sides of', (check) => [parsers()[0], check, parsers()[1]]],
  ])('with parsers %s the guard', (_where, chain) => {
    test.each([
      ['post', { form: { 'a[b]': '1' } }],
      ['put', { json: { a: { b: '1' } } }],
      ['delete', { form: { 'a[b]': '1' } }],
    ])('a kept %s reaches its handler once, as their parser reads it', async (method, body) => {
      const [{ site, charge }, handler] = [asking(), echo()];
      const client = await serve((app) => app[method]('/reports/:id', chain(guard(site, report)), handler));
      const asked = await client.send(method.toUpperCase(), '/reports/7', body);
      expect(handler).not.toHaveBeenCalled();
      expect((await client.reply(asked, 'yes')).json).toEqual({
        method: method.toUpperCase(),
        id: '7',
        body: { a: { b: '1' } },
      });
      expect([handler.mock.calls.length, charge.balance]).toEqual([1, 1]);
    });

    test('a check sees the form, and a large one still reaches a handler whose checks do not look', async () => {
      const handler = echo();
      const site = siteOf(
        [report, other],
        [
          gate('Small', [report], ({ input }) => (input.amount > 100 ? 'fail' : 'pass')),
          gate('Any', [other]),
        ],
      );
      const client = await serve((app) =>
        app
          .post('/pay', chain(guard(site, report)), handler)
          .post('/upload', chain(guard(site, other)), handler),
      );
      const padding = 'x'.repeat(300_000);
      expect((await client.post('/pay', { amount: '500' })).status).toBe(403);
      expect([403, 413]).toContain((await client.post('/pay', { padding, amount: '500' })).status);
      expect(handler).not.toHaveBeenCalled();
      expect((await client.post('/pay', { amount: '5' })).json.body).toEqual({ amount: '5' });
      expect((await client.send('POST', '/upload', { json: { padding } })).json.body).toEqual({ padding });
      expect(
        (await client.send('POST', '/upload', { json: {}, headers: { 'transfer-encoding': 'chunked' } })).json
          .body,
      ).toEqual({});
    });
  });

  test('a raw parser after the guard gets the very bytes', async () => {
    const site = siteOf([report], [gate('Any', [report])]);
    const client = await serve((app) =>
      app.post('/hook', guard(site, report), express.raw({ type: '*/*' }), (req, res) => res.send(req.body)),
    );
    for (const body of ['{ "a" :1 }', '{broken']) {
      expect(
        (await client.send('POST', '/hook', { body, headers: { 'content-type': 'application/json' } })).text,
      ).toBe(body);
    }
  });

  test.each([report, other])(
    'GET and POST of one path may have guards of their own: case %#',
    async (second) => {
      const [{ site, charge }, handler] = [asking(), echo()];
      const client = await serve((app) =>
        app.get('/x', guard(site, report), handler).post('/x', guard(site, second), parsers(), handler),
      );
      expect((await client.reply(await client.get('/x'), 'yes')).json.method).toBe('GET');
      expect((await client.reply(await client.post('/x', { a: '1' }), 'yes')).json).toEqual({
        method: 'POST',
        body: { a: '1' },
      });
      expect([handler.mock.calls.length, charge.balance]).toEqual([2, 2]);
    },
  );

  test.each([
    ['a prefix', (app, check) => app.use('/admin', check)],
    ['app.all', (app, check) => app.all('/admin/:what', check)],
  ])('a guard on %s lets an inner guard finish its flows, and still has its say', async (_how, mount) => {
    let answer = 'pass';
    const handler = echo();
    const outer = gate('Open', [other], () => answer);
    const site = siteOf([report, other], [outer, question('Asks', [report])]);
    const client = await serve((app) =>
      mount(app, guard(site, other)).all('/admin/x', guard(site, report), parsers(), handler),
    );
    expect((await client.reply(await client.get('/admin/x'), 'yes')).json.method).toBe('GET');
    expect((await client.reply(await client.post('/admin/x', { a: '1' }), 'yes')).json.body).toEqual({
      a: '1',
    });
    const asked = await client.post('/admin/x', { a: '2' });
    answer = 'fail';
    expect([(await client.reply(asked, 'yes')).status, handler.mock.calls.length]).toEqual([403, 2]);
  });

  test('a guard on a prefix judges the kept request, and keeps its charge only if that is applied', async () => {
    let mayDelete = true;
    const [handler, charge] = [echo(), meter()];
    const rule = gate('Rule', [worker('Pays', [other], charge)], ({ method, input }) =>
      mayDelete || (method !== 'DELETE' && !input.id) ? 'pass' : 'fail',
    );
    const site = siteOf([report, other], [rule, accessControl({ users, contains: [report] })]);
    const client = await serve((app) =>
      app.use('/admin', guard(site, other)).all('/admin/x', guard(site, report), handler),
    );
    const begin = () => client.send('DELETE', '/admin/x', { form: { id: '5' } });
    const forms = [await begin(), await begin()];
    const asked = [
      await client.reply(forms[0], 'submit', credentials),
      await client.reply(forms[1], 'submit', credentials),
    ];
    expect([(await client.reply(asked[1], 'cancel', {}, { follow: false })).status, charge.balance]).toEqual([
      303, 0,
    ]);
    mayDelete = false;
    expect([(await client.reply(asked[0], 'confirm')).status, handler.mock.calls]).toEqual([403, []]);
  });

  test('under a prefix, a limit tells items apart by the rest of the path, and each POST is a new one', async () => {
    const site = siteOf(
      [report],
      [limit({ store: await temporaryStore(), allowance: 3, period: 'day', contains: [report] })],
    );
    const client = await serve((app) =>
      app.use('/files', guard(site, report, { identify: () => ({ id: 'a' }) }), echo()),
    );
    const statuses = [];
    for (const line of ['GET /1', 'GET /%31/', 'POST /1', 'POST /1', 'POST /1', 'GET /2', 'GET /1']) {
      statuses.push((await client.send(line.split(' ')[0], `/files${line.split(' ')[1]}`)).status);
    }
    expect(statuses).toEqual([200, 200, 200, 200, 429, 429, 200]);
  });

  test("the router leaves an application's own POST to its path untouched", async () => {
    const page = node('Page', { path: '/x', show: (_req, res) => res.send('page') });
    const client = await serve((app) =>
      app.use(router(siteOf([page], [question('Asks', [page])]))).post('/x', parsers(), echo()),
    );
    expect((await client.post('/x', { 'a[b]': '1' })).json.body).toEqual({ a: { b: '1' } });
    expect((await client.reply(await client.get('/x'), 'yes')).text).toBe('page');
  });

  test.each([
    ['answers 500', (_req, res) => res.sendStatus(500)],
    ['throws', () => JSON.parse('{')],
  ])('a handler that %s is refunded', async (_what, handler) => {
    const charge = meter();
    const site = siteOf([report], [worker('Pays', [report], charge)]);
    const client = await serve((app) =>
      app.get('/x', guard(site, report), handler).use((_error, _req, res, _next) => res.send('sorry')),
    );
    await client.get('/x');
    expect([charge.runs, charge.balance]).toEqual([1, 0]);
  });

  test("a check that rejects goes to the error handler, and the route's handler never runs", async () => {
    const handler = echo();
    const site = siteOf([report], [gate('Broken', [report], () => Promise.reject())]);
    expect(
      (await (await serve((app) => app.get('/x', guard(site, report), handler))).get('/x')).text,
    ).toMatch(/^handled/);
    expect(handler).not.toHaveBeenCalled();
  });
});
