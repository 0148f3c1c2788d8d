import { node } from 'gateweave';
import { accessControl, roles } from 'gateweave/aspects';
import { failures, guard, replies, router } from 'gateweave/express';
import { describe, expect, test, vi } from 'vitest';
import { byHeader, Client, listen, sessions } from '../support/http.js';
import { credentials } from '../support/shop.js';
import { gate, meter, question, siteOf, worker } from '../support/sites.js';
import { adminPolicy, EXPRESSES, echo, layer, serve } from '../support/stacks.js';
import { temporaryStore, users } from '../support/stores.js';

const [area, doc] = [node('Area', {}), node('Doc', {})];
const asking = (...others) => siteOf([area, doc], [...others, question('Sure', [doc])]);
const open = () => asking(gate('Any', [area]));
const remove = (client, options = {}) => client.send('DELETE', '/docs/1', options);
const calls = (...mocks) => mocks.map(({ mock }) => mock.calls.length);

describe.each(EXPRESSES)('%s', (_name, express) => {
  describe.each(['without', 'with'])('%s replies()', (mode) => {
    const serveSite = (site, build, headers = {}) =>
      serve(express, (app) => build(mode === 'with' ? app.use(replies(site)) : app), headers);

    test('a confirmed DELETE never reaches the POST route of its path', async () => {
      const [edit, handler] = [echo(), echo()];
      const site = asking(
        gate('OnlyDelete', [area], ({ method }) => (method === 'DELETE' ? 'pass' : 'fail')),
      );
      const client = await serveSite(site, (app) =>
        app
          .use('/docs', guard(site, area))
          .post('/docs/:id', edit)
          .delete('/docs/:id', guard(site, doc), handler),
      );
      expect((await client.reply(await remove(client), 'yes')).json.method).toBe('DELETE');
      expect(calls(edit, handler)).toEqual([0, 1]);
    });

    test('a role that is revoked while a later guard waits refuses the request', async () => {
      const [{ policy, revoke }, handler] = [await adminPolicy(), echo()];
      const site = siteOf(
        [area, doc],
        [roles({ role: 'admin', contains: [area] }), question('Sure', [doc])],
        { policy },
      );
      const options = { identify: byHeader };
      const client = await serveSite(
        site,
        (app) =>
          app
            .delete(/^\/docs\/.*/, guard(site, area, options))
            .delete('/docs/:id', guard(site, doc, options), handler),
        { 'x-user': 'a' },
      );
      const [first, second] = [await remove(client), await remove(client)];
      expect((await client.reply(first, 'yes')).status).toBe(200);
      await revoke();
      expect([(await client.reply(second, 'yes')).status, ...calls(handler)]).toEqual([403, 1]);
    });

    test.each([
      ['in the same application', (inner) => inner],
      ['around a mounted application', (inner) => express().use(inner)],
      ['around an application that a function calls', (inner) => (req, res, next) => inner(req, res, next)],
    ])("the application's own middleware has its say again, %s", async (_where, wrap) => {
      let locked = false;
      const [site, handler] = [open(), echo()];
      const inner = express().delete('/:id', guard(site, doc), handler);
      const app = express().use(sessions());
      app.delete('/docs/:id', (_req, res, next) => (locked ? res.sendStatus(423) : next()));
      if (mode === 'with') app.use(replies(site));
      app.use('/docs', wrap(inner));
      const client = new Client(await listen((req, res) => app(req, res)));
      const [first, second] = [await remove(client), await remove(client)];
      expect((await client.reply(first, 'yes')).status).toBe(200);
      locked = true;
      expect([(await client.reply(second, 'yes')).status, ...calls(handler)]).toEqual([423, 1]);
    });

    test.each(['GET', 'DELETE'])(
      'two guards that both ask each time let %s through after one answer each',
      async (method) => {
        const [site, handler] = [asking(question('First', [area])), echo()];
        const client = await serveSite(site, (app) =>
          app.use('/docs', guard(site, area)).all('/docs/:id', guard(site, doc), handler),
        );
        const second = await client.reply(await client.send(method, '/docs/1'), 'yes');
        expect([second.text, ...calls(handler)]).toEqual([expect.stringContaining('SurePage'), 0]);
        expect((await client.reply(second, 'yes')).json.method).toBe(method);
      },
    );

    test.each(['GET', 'DELETE'])(
      "an earlier guard's effects stand once after %s has been through a later one's page",
      async (method) => {
        const [mail, charge] = [vi.fn(() => 'done'), meter()];
        const site = asking(worker('Mail', [worker('Pay', [area], charge)], mail));
        const client = await serveSite(site, (app) =>
          app.use('/docs', guard(site, area)).all('/docs/:id', guard(site, doc), echo()),
        );
        const asked = await client.send(method, '/docs/1');
        expect(charge.balance).toBe(0);
        expect([(await client.reply(asked, 'yes')).status, ...calls(mail), charge.balance]).toEqual([
          200, 1, 1,
        ]);
      },
    );

    test("the handler gets the original's conditional and content headers, and none of the reply's", async () => {
      const site = open();
      const show = ({ headers }, res) =>
        res.json([headers['if-match'], headers['if-none-match'], headers['content-type']]);
      const client = await serveSite(site, (app) => app.all('/docs/:id', guard(site, doc), show));
      const type = 'application/merge-patch+json';
      const headers = { 'if-match': '"7"', 'content-type': type };
      const asked = await client.send('PATCH', '/docs/1', { body: '{}', headers });
      const others = { headers: { 'if-match': '*', 'if-none-match': '"8"' } };
      expect((await client.reply(asked, 'yes', {}, others)).json).toEqual(['"7"', null, type]);
      const read = await client.get('/docs/1', { headers: { 'if-match': '"7"' } });
      expect((await client.reply(read, 'yes')).json[0]).toBe('"7"');
    });

    test('a body that the application changes before the guard is changed once', async () => {
      let isAdmin = true;
      const site = open();
      const toCents = (req, _res, next) =>
        next(void Object.assign(req.body, { price: req.body.price * 100 }));
      const strip = (req, _res, next) => next(void (isAdmin || delete req.body.role));
      const client = await serveSite(site, (app) =>
        app
          .put('/docs/1', express.json(), toCents, guard(site, doc), echo())
          .put('/docs/2', express.json(), strip, guard(site, doc), echo()),
      );
      const priced = await client.send('PUT', '/docs/1', { json: { price: 5 } });
      expect((await client.reply(priced, 'yes')).json.body).toEqual({ price: 500 });
      const promoted = await client.send('PUT', '/docs/2', { json: { name: 'a', role: 'admin' } });
      isAdmin = false;
      expect((await client.reply(promoted, 'yes')).json.body).toEqual({ name: 'a' });
    });

    test("a parser of the application's own reads the original request", async () => {
      const site = open();
      const parse = (req, _res, next) => {
        const chunks = [];
        req.on('data', (chunk) => chunks.push(chunk));
        req.on('end', () => next(void Object.assign(req, { body: JSON.parse(Buffer.concat(chunks)) })));
      };
      const client = await serveSite(site, (app) =>
        app.use(parse).put('/docs/:id', guard(site, doc), echo()),
      );
      const asked = await client.send('PUT', '/docs/1', { json: { title: 'ü' } });
      expect((await client.reply(asked, 'yes')).json.body).toEqual({ title: 'ü' });
    });

    test('a method that the application overrides stays overridden', async () => {
      const [site, edit] = [open(), echo()];
      const override = (req, _res, next) => {
        req.originalMethod ??= req.method;
        if (req.originalMethod === 'POST')
          req.method = req.query._method ?? req.get('X-HTTP-Method-Override') ?? req.method;
        next();
      };
      const client = await serveSite(site, (app) =>
        app.use(override).delete('/docs/:id', guard(site, doc), echo()).post('/docs/:id', edit),
      );
      const byName = await client.post('/docs/1', {}, { headers: { 'x-http-method-override': 'DELETE' } });
      for (const asked of [byName, await client.post('/docs/1?_method=DELETE')])
        expect((await client.reply(asked, 'yes')).json.method).toBe('DELETE');
      expect(edit).not.toHaveBeenCalled();
    });

    test('so does one whose override leaves no trace of the POST', async () => {
      const site = open();
      const override = (req, _res, next) =>
        next(void (req.method === 'POST' && Object.assign(req, { method: req.query._method })));
      const client = await serveSite(site, (app) =>
        app.use(override).delete('/docs/:id', guard(site, doc), echo()),
      );
      expect((await client.reply(await client.post('/docs/1?_method=DELETE'), 'yes')).json.method).toBe(
        'DELETE',
      );
    });

    test('guards of two sites share the flow', async () => {
      const [outer, inner] = [siteOf([area], [question('First', [area])]), open()];
      const client = await serveSite(outer, (app) =>
        app.use('/docs', guard(outer, area)).all('/docs/:id', guard(inner, doc), echo()),
      );
      for (const method of ['GET', 'DELETE']) {
        const second = await client.reply(await client.send(method, '/docs/1'), 'yes');
        expect((await client.reply(second, 'yes')).json.method).toBe(method);
      }
    });

    test("a router's POST node does not take the reply to a later guard", async () => {
      const edit = echo();
      const editing = node('Edit', { path: '/docs/:id', methods: ['POST'], public: true, show: edit });
      const site = siteOf([editing, doc], [question('Sure', [doc])]);
      const client = await serveSite(site, (app) =>
        app.use(router(site)).delete('/docs/:id', guard(site, doc), echo()),
      );
      expect([(await client.reply(await remove(client), 'yes')).json.method, ...calls(edit)]).toEqual([
        'DELETE',
        0,
      ]);
    });

    test('a form that could not be kept reaches no handler, past however many guards', async () => {
      const [site, handler] = [asking(question('First', [area])), echo()];
      const client = await serveSite(site, (app) =>
        app.use('/docs', guard(site, area)).all('/docs/:id', guard(site, doc), handler),
      );
      const last = await client.reply(await client.post('/docs/1', { password: 'hunter22' }), 'yes');
      expect([last.status, last.form, ...calls(handler)]).toEqual([409, undefined, 0]);
    });

    test('a form that could not be kept is not sent on without its body, which could find another route', async () => {
      const [site, other] = [open(), echo()];
      const choose = (req, _res, next) => next(req.body.password ? undefined : 'route');
      const client = await serveSite(site, (app) =>
        app
          .use('/docs', guard(site, area), express.urlencoded({ extended: true }))
          .post('/docs/:id', choose, guard(site, doc), other)
          .post('/docs/:id', other),
      );
      const answer = async (event) =>
        (await client.reply(await client.post('/docs/1', { password: 'hunter22' }), event)).status;
      expect([await answer('no'), await answer('yes'), ...calls(other)]).toEqual([403, 409, 0]);
    });

    test.each([
      ['text', () => express.text(), 'text/plain', 'ü', 'ü'],
      ['a JSON string', () => express.json({ strict: false }), 'application/json', '"a"', 'a'],
      [
        'an empty list',
        () => [
          express.urlencoded({ extended: true }),
          (req, _res, next) => next(void (req.body.tags === '' && Object.assign(req.body, { tags: [] }))),
        ],
        'application/x-www-form-urlencoded',
        'a=1&tags=',
        { a: '1', tags: [] },
      ],
    ])(
      'a body of %s that a parser before the guard has read is kept whole',
      async (_what, parser, type, body, expected) => {
        const site = open();
        const client = await serveSite(site, (app) =>
          app.put('/docs/:id', parser(), guard(site, doc), echo()),
        );
        const asked = await client.send('PUT', '/docs/1', { body, headers: { 'content-type': type } });
        expect((await client.reply(asked, 'yes')).json.body).toEqual(expected);
      },
    );

    test("a live object in an earlier guard's notes does not stop a later guard's page", async () => {
      const site = asking(
        worker('Logs', [area], ({ notes }) => Object.assign(notes, { logger: { info() {} } }) && 'done'),
      );
      const client = await serveSite(site, (app) =>
        app.use(guard(site, area)).delete('/docs/:id', guard(site, doc), echo()),
      );
      expect((await client.reply(await remove(client), 'yes')).status).toBe(200);
    });

    test('an answer that an earlier guard has cut off does not count, so a decline is never applied', async () => {
      let asks = [false, true];
      const asksIf = (name, index, contains) =>
        layer(
          name,
          contains,
          { Verify: { on: { pass: 'OK', fail: 'Ask' } }, Ask: { on: { yes: 'OK', no: 'No' } } },
          { checks: { Verify: () => (asks[index] ? 'fail' : 'pass') } },
        );
      const [site, handler] = [
        siteOf([area, doc], [asksIf('Outer', 0, [area]), asksIf('Inner', 1, [doc])]),
        echo(),
      ];
      const client = await serveSite(site, (app) =>
        app.use('/docs', guard(site, area)).delete('/docs/:id', guard(site, doc), handler),
      );
      const asked = await remove(client);
      asks = [true, false];
      const last = await client.reply(await client.reply(asked, 'no'), 'yes');
      expect([last.form.events, ...calls(handler)]).toEqual([['confirm', 'cancel'], 0]);
    });

    test('a double click on a log-on behind another guard ends logged on', async () => {
      const site = siteOf([area, doc], [gate('Any', [area]), accessControl({ users, contains: [doc] })]);
      const client = await serveSite(site, (app) =>
        app.use('/docs', guard(site, area)).get('/docs/:id', guard(site, doc), echo()),
      );
      const asked = await client.get('/docs/1');
      await new Client(client.origin, {}, client.cookies).reply(asked, 'submit', credentials, {
        follow: false,
      });
      expect((await client.reply(asked, 'submit', credentials)).status).toBe(200);
    });
  });

  test('after replies(), no middleware sees the reply or runs twice', async () => {
    const [site, seen] = [open(), []];
    const log = (req, _res, next) => next(void seen.push([req.method, req.body]));
    const client = await serve(express, (app) =>
      app
        .use(replies(site), express.urlencoded({ extended: true }), log)
        .post('/docs/:id', echo())
        .delete('/docs/:id', guard(site, doc), echo()),
    );
    await client.reply(await remove(client, { form: { why: 'old' } }), 'yes', { extra: 'x' });
    expect(seen).toEqual(Array(2).fill(['DELETE', { why: 'old' }]));
  });

  test('requests that share one object as res.locals do not share a flow', async () => {
    const [site, handler, locals] = [open(), echo(), {}];
    const share = (_req, res, next) => next(void Object.assign(res, { locals }));
    const client = await serve(express, (app) =>
      app.use(share, replies(site)).get('/docs/:id', guard(site, doc), handler),
    );
    await client.reply(await client.get('/docs/1'), 'yes');
    const { text, headers } = await client.other().get('/docs/1');
    expect([text.includes('SurePage'), headers['set-cookie'], ...calls(handler)]).toEqual([
      true,
      [expect.stringContaining('gateweave.browser'), expect.stringContaining('gateweave.first')],
      1,
    ]);
  });

  test('with replies(), a server that has just started hears the reply for a GET route', async () => {
    const store = await temporaryStore();
    const start = () => {
      const site = open();
      return serve(express, (app) =>
        app.use(replies(site, { store })).get('/docs/:id', guard(site, doc, { store }), echo()),
      );
    };
    const before = await start();
    const asked = await before.get('/docs/1');
    const after = new Client((await start()).origin, {}, before.cookies);
    expect((await after.reply(asked, 'yes')).json.method).toBe('GET');
  });

  test('replies() refuses a kept request that it cannot open, and a reply from another site', async () => {
    const [site, handler] = [open(), echo()];
    const trustedOrigins = ['https://app.example'];
    const client = await serve(express, (app) =>
      app.use(replies(site)).all('/docs/:id', guard(site, doc, { trustedOrigins }), handler),
    );
    const asked = await remove(client);
    const from = (origin) => client.reply(asked, 'yes', {}, { headers: { origin } });
    const moved = await client.reply({ form: { ...asked.form, action: '/docs/2' } }, 'yes');
    expect([moved.status, (await from('https://other.example')).status, ...calls(handler)]).toEqual([
      410, 403, 0,
    ]);
    expect((await from('https://app.example')).status).toBe(200);
  });

  test('a guard that stands before express-session can open a reply, and a new log-on still voids it', async () => {
    const handler = echo();
    const site = siteOf(
      [area, doc],
      [gate('Any', [area]), accessControl({ users, contains: [question('Sure', [doc])] })],
    );
    const app = express().use(guard(site, area), sessions()).all('/docs/:id', guard(site, doc), handler);
    const client = new Client(await listen(app));
    const [first, second] = [await client.logOn('/docs/1'), await client.get('/docs/1')];
    expect((await client.reply(first, 'yes')).status).toBe(200);
    client.cookies.delete('connect.sid');
    await client.logOn('/docs/2');
    expect([(await client.reply(second, 'yes')).text, ...calls(handler)]).toEqual([
      expect.stringContaining('SurePage'),
      1,
    ]);
  });

  test('a form with a password can be followed by a log-on, although a check of its token stands before the guard', async () => {
    const [site, handler] = [siteOf([doc], [accessControl({ users, contains: [doc] })]), echo()];
    const needsToken = (req, res, next) => (req.body._csrf === 't' ? next() : res.sendStatus(403));
    const client = await serve(express, (app) =>
      app.post('/docs/:id', express.urlencoded({ extended: true }), needsToken, guard(site, doc), handler),
    );
    const send = () => client.post('/docs/1', { _csrf: 't', newPassword: 'hunter22' });
    const told = await client.reply(await send(), 'submit', { _csrf: 't', ...credentials });
    expect([told.status, ...calls(handler), (await send()).status]).toEqual([409, 0, 200]);
  });

  describe("when a handler throws and the application's error handler redirects", () => {
    const redirects = (_error, _req, res, _next) => res.redirect('/sorry');
    const throws = () => JSON.parse('{');

    test("failures() refunds a prefix guard's charge before the answer leaves", async () => {
      const charge = meter();
      const site = siteOf([area], [worker('Pay', [area], charge)]);
      const client = await serve(express, (app) =>
        app.use('/docs', guard(site, area)).get('/docs/:id', throws).use(failures(), redirects),
      );
      expect([(await client.get('/docs/1', { follow: false })).status, charge.runs, charge.balance]).toEqual([
        302, 1, 0,
      ]);
    });

    test("a route's guard that could show a page refunds its very first request", async () => {
      const charge = meter();
      const site = siteOf([doc], [accessControl({ users, contains: [worker('Pay', [doc], charge)] })]);
      const client = await serve(express, (app) =>
        app.get('/docs/:id', guard(site, doc, { identify: () => ({ id: 'a' }) }), throws).use(redirects),
      );
      await client.get('/docs/1', { follow: false });
      expect([charge.runs, charge.balance]).toEqual([1, 0]);
    });

    test("a route's guard refunds the charges of all guards, last first", async () => {
      const undone = [];
      const pays = (name, contains) =>
        worker(name, contains, ({ onAbort }) => onAbort(() => undone.push(name)) ?? 'done');
      const site = siteOf([area, doc], [pays('Outer', [area]), pays('Inner', [doc])]);
      const client = await serve(express, (app) =>
        app.use('/docs', guard(site, area)).get('/docs/:id', guard(site, doc), throws).use(redirects),
      );
      await client.get('/docs/1', { follow: false });
      expect(undone).toEqual(['Inner', 'Outer']);
    });
  });
});
