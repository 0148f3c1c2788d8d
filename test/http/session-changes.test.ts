import express from 'express';
import { node } from 'gateweave';
import { accessControl, logOn } from 'gateweave/aspects';
import { router } from 'gateweave/express';
import { passwordChange, registration } from 'gateweave/nodes';
import { describe, expect, test, vi } from 'vitest';
import { MINUTE, stopClock } from '../support/clock.js';
import { enrol } from '../support/codes.js';
import { Client, listen, sessions } from '../support/http.js';
import { asksForCode, credentials, shop } from '../support/shop.js';
import { siteOf } from '../support/sites.js';
import { temporaryStore, users, usersWith } from '../support/stores.js';

describe('under rolling sessions, a slow request that outlasts', () => {
  /** The slow route stands before Gateweave, on a second server. */
  async function slowShop(options = {}) {
    const store = await temporaryStore();
    const { site, shown } = shop(store, { inner: asksForCode(store) });
    const rolling = () =>
      sessions({ store: store.sessions, rolling: true, cookie: { maxAge: 600 * MINUTE }, ...options });
    const held = [];
    const client = new Client(await listen(express().use(rolling(), router(site, { store }))));
    const second = new Client(await listen(express().use(rolling(), (_req, res) => held.push(res))));
    second.cookies = client.cookies;
    async function during(work) {
      const before = client.cookies.get('connect.sid');
      const slow = second.get('/slow');
      await vi.waitFor(() => expect(held).toHaveLength(1));
      await work();
      held.pop().end();
      await slow;
      expect(client.cookies.get('connect.sid'), 'the earlier cookie is back').toBe(before);
    }
    const { app } = await enrol(site, 'Free');
    const stepUp = async () => client.reply(await client.get('/free'), 'submit', { code: app.generate() });
    return { client, shown, during, stepUp };
  }

  test('a step-up leaves the visitor logged on and verified, for a form too', async () => {
    const { client, during, stepUp } = await slowShop();
    await client.logOn('/items/1');
    await during(stepUp);
    const again = await client.post('/notes', { text: 'x' }, { follow: false });
    expect([again.status, again.headers.location]).toEqual([307, '/notes']);
    expect((await client.get('/free', { follow: false })).status).toBe(200);
  });

  test('a log-on and a step-up does so too', async () => {
    const { client, during, stepUp } = await slowShop({ saveUninitialized: true });
    await client.get('/');
    await during(() => client.logOn('/items/1').then(stepUp));
    expect((await client.get('/free')).status).toBe(200);
  });

  test('a step-up and a log-off brings nothing back', async () => {
    const { client, during, stepUp, shown } = await slowShop();
    await client.logOn('/items/1');
    const copy = client.other();
    await during(async () => {
      await stepUp();
      copy.cookies = new Map(client.cookies);
      await client.post('/logoff');
    });
    copy.cookies.set('connect.sid', client.cookies.get('connect.sid'));
    expect([(await client.get('/free')).status, (await copy.get('/free')).status, shown]).toEqual([
      401,
      401,
      ['item 1', 'free'],
    ]);
  });

  test('a step-up helps nobody who has only the ids, or comes an hour later', async () => {
    const wait = stopClock();
    const { client, during, stepUp, shown } = await slowShop();
    await client.logOn('/items/1');
    await during(stepUp);
    const real = JSON.parse(Buffer.from(client.cookies.get('gateweave.renewed'), 'base64url'));
    const statusWith = async (changes) => {
      const other = new Client(client.origin, {}, client.cookies);
      other.cookies.set(
        'gateweave.renewed',
        Buffer.from(JSON.stringify({ ...real, ...changes })).toString('base64url'),
      );
      return (await other.get('/items/2')).status;
    };
    for (const changes of [{ secret: 'guess' }, { secret: undefined }, { earlierIds: 'x' }, { format: 2 }])
      expect(await statusWith(changes)).toBe(401);
    wait(60 * MINUTE);
    expect([await statusWith({ until: Date.now() + MINUTE }), shown]).toEqual([401, ['item 1', 'free']]);
  });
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
