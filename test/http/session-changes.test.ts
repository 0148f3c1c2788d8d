import express from 'express';
import { node } from 'gateweave';
import { accessControl, logOn } from 'gateweave/aspects';
import { router } from 'gateweave/express';
import { passwordChange, registration } from 'gateweave/nodes';
import { describe, expect, test, vi } from 'vitest';
import { MINUTE, stopClock } from '../support/clock.js';
import { enrol } from '../support/codes.js';
import { Client, listen, reportErrors, sessions } from '../support/http.js';
import { asksForCode, credentials, shop } from '../support/shop.js';
import { siteOf } from '../support/sites.js';
import { temporaryStore, users, usersWith } from '../support/stores.js';

describe.each([
  ["express-session's memory", () => undefined],
  ['our store', (store) => store.sessions],
])('with rolling sessions in %s, a slow request that outlasts', (_name, sessionsIn) => {
  /** The slow route stands before Gateweave, which never sees its request. */
  async function slowShop(options = {}) {
    const store = await temporaryStore();
    const { site } = shop(store, { inner: asksForCode(store) });
    const held = [];
    const app = express().use(
      sessions({ store: sessionsIn(store), rolling: true, cookie: { maxAge: 600 * MINUTE }, ...options }),
    );
    app.get('/slow', (req, res) => held.push(() => res.send(String(++req.session.count))));
    const client = new Client(await listen(app.use(router(site, { store }))));
    async function during(work) {
      const slow = client.get('/slow');
      await vi.waitFor(() => expect(held).toHaveLength(1));
      await work();
      held.pop()();
      return slow;
    }
    const { app: phone } = await enrol(site, 'Free');
    const stepUp = async () => client.reply(await client.get('/free'), 'submit', { code: phone.generate() });
    return { client, during, stepUp };
  }

  test('a step-up leaves the visitor logged on and verified', async () => {
    const { client, during, stepUp } = await slowShop();
    await client.logOn('/items/1');
    await during(stepUp);
    expect((await client.get('/free')).status).toBe(200);
  });

  test('a log-on does so too', async () => {
    const { client, during } = await slowShop({ saveUninitialized: true });
    await client.get('/');
    await during(() => client.logOn('/items/1'));
    expect((await client.get('/items/1')).status).toBe(200);
  });

  test('no change of session still rolls the cookie', async () => {
    const { client, during } = await slowShop();
    await client.logOn('/items/1');
    expect((await during(() => client.get('/items/1'))).headers['set-cookie']).toEqual([
      expect.stringMatching(/^connect.sid/),
    ]);
  });
});

test('our session store keeps a maxAge that one request sets, whatever a slower one had read', async () => {
  const wait = stopClock();
  const store = await temporaryStore();
  const held = [];
  const app = express().use(sessions({ store: store.sessions, cookie: { maxAge: 60 * MINUTE } }));
  app.get('/start', (req, res) => res.json(Object.assign(req.session, { user: 'ann' }).user));
  app.get('/shorten', (req, res) => res.json(Object.assign(req.session.cookie, { maxAge: 10 * MINUTE })));
  app.get('/slow', (_req, res) => held.push(res));
  app.get('/who', (req, res) => res.send(req.session.user));
  const client = new Client(await listen(app));
  await client.get('/start');
  const slow = client.get('/slow');
  await vi.waitFor(() => expect(held).toHaveLength(1));
  await client.get('/shorten');
  wait(5 * MINUTE);
  held[0].end();
  await slow;
  expect((await client.get('/who')).text).toBe('ann');
  wait(11 * MINUTE);
  expect((await client.get('/who')).text).toBe('');
});

test('a session that only imitates express-session fails at log-on with the fix', async () => {
  const { site, shown } = shop(await temporaryStore());
  const imitate = (req, _res, next) =>
    next(void Object.assign(req, { session: { regenerate: (done) => done(), save: (done) => done() } }));
  const client = new Client(await listen(express().use(imitate, router(site), reportErrors)));
  expect([(await client.logOn('/free')).text, shown]).toEqual([
    expect.stringContaining('npm install express-session'),
    [],
  ]);
});

describe('keepSession', () => {
  async function withCart() {
    const store = await temporaryStore();
    const held = node('Held', {
      path: '/held',
      show: ({ session: { cart, other } }, res) => res.json({ cart, other }),
    });
    const forms = [
      registration('Register', { path: '/register', store, logOn }),
      passwordChange('Password', { path: '/password', store, logOn }),
    ];
    const site = siteOf(
      [held, ...forms],
      [
        accessControl({
          store,
          users: usersWith(store),
          keepSession: ['cart'],
          contains: [held, forms[1]],
        }),
      ],
    );
    const app = express().use(sessions(), router(site, { store }));
    app.post('/cart', (req, res) => res.json(Object.assign(req.session, { cart: ['a book'], other: 1 })));
    const client = new Client(await listen(app));
    await client.post('/cart');
    return client;
  }

  test('keeps what it lists over a log-on, under a new id', async () => {
    const client = await withCart();
    const before = new Client(client.origin, {}, client.cookies);
    expect((await client.logOn('/held')).json).toEqual({ cart: ['a book'] });
    expect((await before.get('/held')).status).toBe(401);
  });

  test('keeps it over a registration and a new password, but not for the next user', async () => {
    const client = await withCart();
    await client.post('/register', credentials);
    await client.post('/password', { currentPassword: credentials.password, newPassword: 'another one' });
    expect((await client.get('/held')).json).toEqual({ cart: ['a book'] });
    await client.post('/register', { ...credentials, username: 'reader2' });
    expect((await client.get('/held')).json).toEqual({});
  });

  test.each([
    [{ keepSession: 'cart' }, /no list of names/],
    [{ keepSession: ['passport'] }, /cannot keep "passport"/],
    [{ keepSession: ['cart'], handOff: '/login' }, /in your log-in route/],
  ])('refuses %j at start-up', (options, message) => {
    expect(() => accessControl({ users, contains: [], ...options })).toThrow(message);
  });
});
