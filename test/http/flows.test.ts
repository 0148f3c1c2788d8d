import { setTimeout as sleep } from 'node:timers/promises';
import express from 'express';
import session from 'express-session';
import { confirm, stepUp } from 'gateweave/aspects';
import { router } from 'gateweave/express';
import { TOTP } from 'otpauth';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { createApp } from '../../demo/library/app.js';
import { TOPICS } from '../../demo/library/catalogue.js';
import { seedReaders, weaveLibrary } from '../../demo/library/library.js';
import { MINUTE, stopClock } from '../support/clock.js';
import { enrol } from '../support/codes.js';
import { appOf, Client, listen, open, reportErrors, sessions } from '../support/http.js';
import { shop } from '../support/shop.js';
import { gate, question } from '../support/sites.js';
import { dump, temporaryFile, temporaryStore } from '../support/stores.js';

const credentials = { username: 'reader1', password: 'library-demo' };
const asksForCode =
  (store) =>
  ({ free }) => [stepUp({ store, issuer: 'Tests', contains: [free] })];
const asksToConfirm = ({ note }) => [confirm({ title: 'Sure?', text: 'Really.', contains: [note] })];

async function openShop(innerFor = () => undefined, sessionOptions = {}) {
  const store = await temporaryStore();
  const made = shop(store, { inner: innerFor(store) });
  return { ...made, store, client: await open(made.site, { store }, sessionOptions) };
}

test('field case 1: log-on ends at the exact URL, and the session id from before is worthless', async () => {
  const { client, shown } = await openShop(undefined, { saveUninitialized: true });
  const url = '/free/a%20b?x=1&x=2&y=%2F%26+z';
  const form = await client.get(url);
  const planted = new Client(client.origin, {}, client.cookies);
  expect(await client.reply(form, 'submit', credentials)).toMatchObject({ status: 200, path: url });
  expect(client.cookies.get('connect.sid')).not.toBe(planted.cookies.get('connect.sid'));
  expect([(await planted.get(url)).status, shown]).toEqual([401, ['free']]);
});

describe('field case 2: a slow session store', () => {
  test('has saved the session before the redirect leaves', async () => {
    const store = new session.MemoryStore();
    const set = store.set.bind(store);
    store.set = (...args) => setTimeout(set, 500, ...args);
    const { client } = await openShop(undefined, { store });
    const { form } = await client.get('/free');
    const headers = { cookie: [...client.cookies].map((pair) => pair.join('=')).join('; ') };
    // fetch resolves at the headers, which is when a browser follows a redirect.
    const body = new URLSearchParams({ ...form.hidden, ...credentials, event: 'submit' });
    const { status } = await fetch(client.origin + form.action, {
      method: 'POST',
      redirect: 'manual',
      headers,
      body,
    });
    expect([status, Object.keys(store.sessions).length]).toEqual([303, 1]);
  });

  test('that fails gives 503 and no session', async () => {
    vi.spyOn(console, 'error').mockImplementation(() => {});
    const store = Object.assign(new session.MemoryStore(), {
      set: (_id, _data, done) => done(new Error('full')),
    });
    const { client, shown } = await openShop(undefined, { store });
    expect([(await client.logOn('/free')).status, client.cookies.has('connect.sid'), shown]).toEqual([
      503,
      false,
      [],
    ]);
  });
});

describe('the library', () => {
  async function openLibrary(prefix = '') {
    const store = await temporaryStore();
    await seedReaders(store);
    const app = express().use(prefix || '/', createApp(weaveLibrary(store), store, 'only for tests'));
    return { store, client: new Client(await listen(app)) };
  }

  test('field case 3: 20 favourites that are added in parallel are all kept', async () => {
    const { store, client } = await openLibrary();
    await client.logOn('/account', 'reader2');
    const topics = Array.from({ length: 20 }, (_, index) => `Topic ${index + 10}`);
    TOPICS.push(...topics);
    onTestFinished(() => void TOPICS.splice(-topics.length));
    await Promise.all(topics.map((add) => client.post('/account/favorites', { add })));
    expect(await store.marks('favourite topics', 'reader2').list()).toEqual(['Security', ...topics]);
  });

  test('field case 13: under a prefix, each link, form and redirect has it once', async () => {
    const { client } = await openLibrary('/a/b');
    const pages = [await client.get('/a/b/books/1'), await client.logOn('/a/b/books/1')];
    for (const path of [
      '',
      '/books',
      '/search?q=state',
      '/tour?page=2',
      '/register',
      '/account',
      '/account/password',
      '/books/13',
      '/books/99',
      '/nowhere',
    ]) {
      pages.push(await client.get(`/a/b${path}`));
    }
    pages.push(
      await client.post('/a/b/account/favorites', { add: 'Design' }),
      await client.post('/a/b/logoff'),
    );
    const urls = pages.flatMap(({ text, path }) => [
      path,
      ...[...text.matchAll(/(?:href|action)="(?!data:)([^"]*)"/g)].map(([, url]) => url),
    ]);
    expect(urls.length).toBeGreaterThan(100);
    expect(urls.filter((url) => !/^\/a\/b(?!\/a\/b)/.test(url))).toEqual([]);
  });

  test('a download serves ranges, and is one item with its page', async () => {
    const { client } = await openLibrary();
    await client.logOn('/account');
    const part = await client.get('/books/1/download', { headers: { range: 'bytes=0-10' } });
    expect([part.status, part.text]).toEqual([206, 'Statecharts']);
    expect((await client.get('/books/2/download', { headers: { range: 'bytes=9999-' } })).status).toBe(416);
    expect((await client.get('/books/1')).text).toContain('2 of 3 left');
  });
});

describe('field case 4: secure cookies behind a proxy', () => {
  async function behindProxy(trustProxy, headers, sessionOptions) {
    const { site, shown } = shop(await temporaryStore());
    const app = appOf(site, {}, { cookie: { secure: true }, ...sessionOptions }).set(
      'trust proxy',
      trustProxy,
    );
    return { shown, client: new Client(await listen(app), headers) };
  }
  const https = { 'x-forwarded-proto': 'https' };

  test('work with trust proxy, under a name that no subdomain can set', async () => {
    const { client } = await behindProxy(1, https);
    expect((await client.logOn('/free')).status).toBe(200);
    expect([...client.cookies.keys()]).toEqual(['__Host-gateweave.browser', 'connect.sid']);
  });

  test("work with express-session's own proxy option", async () => {
    expect((await (await behindProxy(false, https, { proxy: true })).client.logOn('/free')).status).toBe(200);
  });

  test.each([
    [false, https],
    [false, {}],
    [1, {}],
  ])('with trust proxy %j and %j, the error names the setting', async (trust, headers) => {
    const { client, shown } = await behindProxy(trust, headers);
    expect(await client.logOn('/free')).toMatchObject({
      status: 500,
      text: expect.stringContaining("app.set('trust proxy', 1)"),
    });
    expect(shown).toEqual([]);
  });

  test('with cookies off, the page says so', async () => {
    const { client, shown } = await behindProxy(1, https);
    const response = await client.other(https).reply(await client.get('/free'), 'submit', credentials);
    expect([response.status, shown]).toEqual([400, []]);
    expect(response.text).toContain('Allow cookies');
  });
});

test('field case 7: an icon and a JSON request leave a waiting page as it is', async () => {
  const { client, shown } = await openShop();
  const form = await client.get('/items/1');
  await client.get('/free/favicon.ico', { headers: { accept: 'image/*,*/*;q=0.8' } });
  const { status, json } = await client.get('/items/2', { headers: { accept: 'application/json' } });
  expect([status, json.form.action]).toEqual([401, '/items/2']);
  await client.reply(form, 'submit', credentials);
  expect(shown).toEqual(['item 1']);
});

describe('field case 8: a form sent without a session', () => {
  test.each(['POST', 'PUT'])('by %s is confirmed after log-on, and applies once', async (method) => {
    const { client, shown } = await openShop();
    const asked = await client.reply(
      await client.send(method, '/notes', { form: { text: '<b>ü&' } }),
      'submit',
      credentials,
    );
    expect([asked.text.includes('&#60;b&#62;ü&#38;'), shown]).toEqual([true, []]);
    const results = await Promise.all([
      client.reply(asked, 'confirm'),
      client.reply(asked, 'confirm'),
      client.reply(asked, 'confirm', { text: 'other' }),
    ]);
    expect(results.map(({ status }) => status).sort()).toEqual([200, 409, 409]);
    expect(shown).toEqual([`${method} <b>ü& by reader1`]);
  });

  test('survives a double click on log-on whose first response is dropped', async () => {
    const { client, shown } = await openShop();
    const form = await client.post('/notes', { text: 'essay' });
    await new Client(client.origin, {}, client.cookies).reply(form, 'submit', credentials);
    await client.reply(await client.reply(form, 'submit', credentials), 'confirm');
    expect(shown).toEqual(['POST essay by reader1']);
  });

  test('can be cancelled', async () => {
    const { client, shown } = await openShop();
    const asked = await client.reply(await client.post('/notes', { text: 'x' }), 'submit', credentials);
    expect([
      (await client.reply(asked, 'cancel')).path,
      (await client.reply(asked, 'confirm')).status,
      shown,
    ]).toEqual(['/', 409, []]);
  });

  test.each([
    [{ form: { text: 'x'.repeat(40_000) } }, 'too large to keep'],
    [{ form: { text: 'x', newPassword: 'hunter22' } }, 'held a password'],
    [{ body: '--x--', headers: { 'content-type': 'multipart/form-data; boundary=x' } }, 'held a file'],
  ])('that cannot be kept is not applied, and both pages say so: case %#', async (options, reason) => {
    const { client, shown } = await openShop();
    const form = await client.send('POST', '/notes', options);
    const after = await client.reply(form, 'submit', credentials);
    expect([form.text.includes(reason), after.text.includes(reason), after.form, shown]).toEqual([
      true,
      true,
      undefined,
      [],
    ]);
    expect((await client.get('/free')).status).toBe(200);
  });

  test('outlasts its log-on page by a day', async () => {
    const wait = stopClock();
    const { client, shown } = await openShop();
    const [first, second] = [
      await client.post('/notes', { text: 'first' }),
      await client.post('/notes', { text: 'second' }),
    ];
    wait(60 * MINUTE);
    const again = await client.reply(await client.reply(first, 'submit', credentials), 'confirm');
    await client.reply(await client.reply(again, 'submit', credentials), 'confirm');
    wait(24 * 60 * MINUTE);
    expect([(await client.reply(second, 'submit', credentials)).status, shown]).toEqual([
      410,
      ['POST first by reader1'],
    ]);
  });
});

describe('a dangerous action', () => {
  test('is asked about once, and applies with the form that was asked about', async () => {
    const { client, shown } = await openShop(() => asksToConfirm);
    await client.logOn('/free');
    await client.reply(await client.post('/notes', { text: 'declined' }), 'decline');
    await client.reply(await client.post('/notes', { text: 'first' }), 'accept', { text: 'swapped' });
    expect(shown).toEqual(['free', 'POST first by reader1']);
  });

  test('that one user began is never applied, or shown, to the next at that browser', async () => {
    const { client, shown } = await openShop(() => asksToConfirm);
    await client.logOn('/free');
    const asked = await client.post('/notes', { text: 'private words' });
    await client.post('/logoff');
    await client.logOn('/free', 'reader2');
    const stale = await client.reply(asked, 'accept');
    expect(stale.text).not.toContain('private words');
    expect((await client.reply(stale, 'confirm')).text).toContain('another account');
    expect(shown).toEqual(['free', 'free']);
  });

  test('that was declined is not applied when an outer page comes in between', async () => {
    let [outerAsks, innerAsks] = [false, true];
    const asksIf = (name, contains, when) => {
      const pages = question(name, []).pages;
      const machine = {
        initial: 'V',
        states: {
          V: { on: { pass: 'OK', fail: 'Ask' } },
          Ask: { on: { yes: 'OK', no: 'No' } },
          No: { type: 'final' },
          OK: {},
        },
      };
      return gate(name, contains, undefined, {
        machine,
        pages,
        checks: { V: () => (when() ? 'fail' : 'pass') },
      });
    };
    const { client, shown } = await openShop(() => ({ note }) => [
      asksIf('Outer', [asksIf('Inner', [note], () => innerAsks)], () => outerAsks),
    ]);
    await client.logOn('/free');
    const asked = await client.post('/notes', { text: 'x' });
    [outerAsks, innerAsks] = [true, false];
    const last = await client.reply(await client.reply(asked, 'no'), 'yes');
    expect([last.form.events, shown]).toEqual([['confirm', 'cancel'], ['free']]);
  });
});

test('field case 10: the target survives log-on, an expired form and a second factor', async () => {
  const wait = stopClock();
  const { site, client, shown } = await openShop(asksForCode);
  const { app } = await enrol(site, 'Free');
  const asked = await client.logOn('/free/deep?x=1');
  wait(31 * MINUTE);
  const again = await client.reply(asked, 'submit', { code: app.generate() });
  expect([again.text.includes('had expired'), shown]).toEqual([true, []]);
  expect(await client.reply(again, 'submit', { code: app.generate() })).toMatchObject({
    status: 200,
    path: '/free/deep?x=1',
  });
});

test('a double click at enrolment still shows the recovery codes, but not after log-off', async () => {
  const { client } = await openShop(asksForCode);
  client.headers = { accept: 'application/json' };
  const offer = await client.logOn('/free');
  const fields = { code: new TOTP({ secret: offer.json.data.key }).generate() };
  const dropped = await new Client(client.origin, client.headers, client.cookies).reply(
    offer,
    'submit',
    fields,
  );
  expect((await client.reply(offer, 'submit', fields)).json.data.recoveryCodes).toEqual(
    dropped.json.data.recoveryCodes,
  );
  expect((await client.get('/free')).status).toBe(200);
  await client.post('/logoff');
  expect((await client.reply(offer, 'submit', fields)).json.state).toBe('AccessControl.LogOn');
});

test('field case 11: no prompt just before the maximum age, however often it is reloaded, and one at it', async () => {
  const wait = stopClock();
  const { site, client, shown } = await openShop(asksForCode);
  const { app } = await enrol(site, 'Free');
  const asked = await client.logOn('/free');
  const before = client.cookies.get('connect.sid');
  await client.reply(asked, 'submit', { code: app.generate() });
  expect(client.cookies.get('connect.sid')).not.toBe(before);
  wait(5 * MINUTE - 1);
  expect((await client.get('/free')).status).toBe(200);
  wait(1);
  expect([(await client.get('/free')).text.includes('Enter your code'), shown]).toEqual([
    true,
    ['free', 'free'],
  ]);
});

test('field case 12: a form that was used starts its flow again, later and on another server too', async () => {
  const store = await temporaryStore();
  const [first, second] = [1, 2].map(() => shop(store, { inner: ({ item }) => [question('Asks', [item])] }));
  const client = await open(first.site, { store }, { store: store.sessions });
  const asked = await client.logOn('/items/1');
  await client.reply(asked, 'yes');
  const elsewhere = new Client(
    (await open(second.site, { store }, { store: store.sessions })).origin,
    {},
    client.cookies,
  );
  for (const again of [client, elsewhere])
    expect((await again.reply(asked, 'yes')).text).toContain('<h1>AsksPage');
  expect([first.shown, second.shown, await first.left()]).toEqual([['item 1'], [], 2]);
});

test('field case 23: a flow that waits while its rules change starts again under the new ones', async () => {
  const store = await temporaryStore();
  const deploy = (inner) => {
    const made = shop(store, { inner });
    return { ...made, app: appOf(made.site, { store }, { store: store.sessions }) };
  };
  let current = deploy(({ free }) => [question('Asks', [free])]);
  const client = new Client(await listen((req, res) => current.app(req, res)));
  const [asked, alsoAsked] = [await client.logOn('/free/a?x=1'), await client.get('/free/b')];
  current = deploy(({ free }) => [question('Asks', [free])]);
  expect((await client.reply(alsoAsked, 'yes')).status).toBe(200);
  const machine = {
    initial: 'Ask',
    states: { Ask: { on: { yes: 'Again' } }, Again: { on: { sure: 'OK' } }, OK: {} },
  };
  const { Ask } = question('Asks', []).pages;
  current = deploy(({ free }) => [
    gate('Asks', [free], undefined, { machine, checks: {}, pages: { Ask, Again: Ask } }),
  ]);
  expect(await client.reply(asked, 'yes')).toMatchObject({ path: '/free/a?x=1', form: { events: ['yes'] } });
  expect(current.shown).toEqual([]);
});

describe.each([
  ["express-session's memory", () => undefined],
  ['our store', (store) => store.sessions],
])('log-off, with sessions in %s,', (_name, sessionsIn) => {
  test('is not taken back by a request that was under way', async () => {
    const store = await temporaryStore();
    const held = [];
    const { site, shown } = shop(store, {
      show: (req, res) => held.push(() => res.send(String(Object.assign(req.session, { cart: 1 }).cart))),
    });
    const client = await open(site, { store }, { store: sessionsIn(store) });
    await client.logOn('/free');
    const copy = new Client(client.origin, {}, client.cookies);
    const slow = copy.get('/items/1');
    await vi.waitFor(() => expect(held).toHaveLength(1));
    await client.post('/logoff');
    held[0]();
    await slow;
    expect([(await copy.get('/free')).status, (await client.get('/free')).status, shown]).toEqual([
      401,
      401,
      ['free', 'item 1'],
    ]);
  });

  test('is not taken back by a step-up that was under way', async () => {
    const store = await temporaryStore();
    const { site, shown } = shop(store, { inner: asksForCode(store) });
    const { app } = await enrol(site, 'Free');
    let delay = 0;
    const slowly = (_req, _res, next) => sleep(delay).then(() => next());
    const client = new Client(
      await listen(
        express().use(sessions({ store: sessionsIn(store) }), slowly, router(site, { store }), reportErrors),
      ),
    );
    const asked = await client.logOn('/free');
    delay = 400;
    const slow = client.reply(asked, 'submit', { code: app.generate() });
    await sleep(100);
    delay = 0;
    await client.post('/logoff');
    await slow;
    expect([(await client.get('/items/1')).status, shown]).toEqual([401, []]);
  });
});

test('a single-page application finishes every kind of page with JSON alone, and no secret is stored', async () => {
  const file = temporaryFile();
  const store = await temporaryStore(file);
  const inner = ({ note }) => [stepUp({ store, issuer: 'Tests', contains: asksToConfirm({ note }) })];
  const { site, shown } = shop(store, { inner });
  const client = new Client((await open(site, { store }, { store: store.sessions })).origin, {
    accept: 'application/json',
  });
  const secrets = ['library-demo'];
  const answers = {
    'AccessControl.LogOn': () => ['submit', credentials],
    'StepUp.Enrol': ({ key }) => ['submit', { code: new TOTP({ secret: key }).generate() }],
    'StepUp.ShowRecoveryCodes': ({ recoveryCodes }) => secrets.push(...recoveryCodes) && ['continue'],
    'Confirm.Ask': () => ['accept'],
    Confirmation: ({ fields }) => fields.text === 'hello' && ['confirm'],
  };
  const met = [];
  let response = await client.send('PUT', '/notes', { json: { text: 'hello' } });
  for (
    ;
    response.form && met.length < 9;
    response = await client.reply(response, ...answers[met.at(-1)](response.json.data))
  ) {
    expect(String(response.status)).toMatch(/^4/);
    met.push(response.json.state ?? 'Confirmation');
  }
  expect([met.toSorted(), shown]).toEqual([Object.keys(answers).sort(), ['PUT hello by reader1']]);
  expect(
    secrets.filter((secret) => JSON.stringify(dump(file)).toLowerCase().includes(secret.replaceAll('-', ''))),
  ).toEqual([]);
});
