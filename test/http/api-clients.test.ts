import express from 'express';
import { node } from 'gateweave';
import { accessControl, confirm, stepUp } from 'gateweave/aspects';
import { BadCredentials, guard, replies, router } from 'gateweave/express';
import { TOTP } from 'otpauth';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { enrol } from '../support/codes.js';
import { Client, listen, reportErrors, sessions } from '../support/http.js';
import { shop } from '../support/shop.js';
import { gate, siteOf } from '../support/sites.js';
import { EXPRESSES } from '../support/stacks.js';
import { temporaryStore, users } from '../support/stores.js';

beforeEach(() => void vi.spyOn(console, 'warn').mockImplementation(() => {}));

/** Takes `NAME.anything` for a token of that user. */
function identify(req) {
  const token = req.get('Authorization')?.split(' ')[1] ?? req.get('X-API-Key');
  if (token === 'expired') throw new BadCredentials('The token has "expired".\n');
  if (token === 'broken') throw new Error('the key server is down');
  return token?.includes('.') ? { id: token.split('.')[0] } : undefined;
}

/** A client that keeps no cookies. */
function withToken(origin, token, more = {}) {
  const client = new Client(origin, {
    accept: '*/*',
    ...(token && { authorization: `Bearer ${token}` }),
    ...more,
  });
  client.cookies.set = () => {};
  return client;
}

async function api(aspectsFor = () => [], { options = {}, before = [] } = {}) {
  const store = await temporaryStore();
  const show = vi.fn((req, res) =>
    res.json({ method: req.method, body: req.body, by: req.visit.subject.id }),
  );
  const task = node('Task', { path: '/task', methods: ['GET', 'POST', 'PATCH'], show });
  const contains = [task];
  const members = gate('Members', contains, ({ subject }) => (subject.id === 'guest' ? 'fail' : 'pass'));
  const site = siteOf(contains, [
    accessControl({ store, users, contains: [members, ...aspectsFor({ store, contains })] }),
  ]);
  const origin = await listen(
    express().use([...before, router(site, { store, identify, ...options }), reportErrors]),
  );
  return { site, show, origin, as: (token, more) => withToken(origin, token, more) };
}

const patch = (client, headers) => client.send('PATCH', '/task', { json: { done: true }, headers });
const summary = ({ status, headers }) => [
  status,
  headers['content-type'].split(';')[0],
  headers['www-authenticate'],
];
const PROBLEM = 'application/problem+json';

describe('a client that accepts anything', () => {
  test('gets JSON and the challenges of RFC 6750, with no session middleware', async () => {
    const { as, show } = await api();
    const answers = await Promise.all(
      [undefined, 'unknown', 'expired', 'guest.1'].map((one) => as(one).get('/task')),
    );
    expect(answers.map(summary)).toEqual([
      [401, PROBLEM, 'Bearer'],
      [401, PROBLEM, 'Bearer error="invalid_token"'],
      [401, PROBLEM, 'Bearer error="invalid_token"'],
      [403, PROBLEM, 'Bearer error="insufficient_scope"'],
    ]);
    expect(answers[2].json.detail).toContain('"expired"');
    expect(show).not.toHaveBeenCalled();
    expect((await as('ann.1').get('/task')).json.by).toBe('ann');
  });

  test('on a site with sessions, is told from a browser by its token or by the option', async () => {
    const { as } = await api(undefined, { before: [sessions()] });
    expect(summary(await as().get('/task'))).toEqual([401, 'text/html', 'Form']);
    expect(summary(await as('x', { authorization: 'bearer x' }).get('/task'))).toEqual([
      401,
      PROBLEM,
      'Bearer error="invalid_token"',
    ]);
    expect(summary(await as('x', { accept: 'text/html,*/*;q=0.8' }).get('/task'))[1]).toBe('text/html');
    const named = await api(undefined, {
      before: [sessions()],
      options: { challenge: 'Bearer realm="tasks"' },
    });
    expect(summary(await named.as().get('/task'))).toEqual([401, PROBLEM, 'Bearer realm="tasks"']);
    expect(summary(await named.as('x').get('/task'))[2]).toBe('Bearer realm="tasks", error="invalid_token"');
    expect(() => router(named.site, { challenge: 'Bearer\r\nX: 1' })).toThrow(/"challenge".*Bearer realm/);
  });
});

test('bad credentials get 401 on a public node too, and a failure of identify gets 500', async () => {
  const { as, show } = await api();
  expect((await as('expired').get('/')).status).toBe(401);
  expect(await as('broken').get('/task')).toMatchObject({
    status: 500,
    text: 'handled: the key server is down',
  });
  expect(show).not.toHaveBeenCalled();
});

describe('a request from another origin', () => {
  const elsewhere = {
    origin: 'https://app.example',
    'sec-fetch-site': 'cross-site',
    'sec-fetch-mode': 'cors',
  };

  test('passes with a token alone', async () => {
    const { as } = await api();
    expect((await patch(as('ann.1'), elsewhere)).status).toBe(200);
    expect(
      (await patch(as(), { ...elsewhere, authorization: 'JWT ann.1', cookie: 'gateweave.browser=1' })).status,
    ).toBe(200);
  });

  test.each([
    { cookie: 'gateweave.browser=1; sid=1' },
    { 'x-pomerium-jwt-assertion': 'x' },
    { authorization: 'Basic ann.1' },
    { authorization: 'Negotiate ann.1', 'x-api-key': 'ann.1' },
    { 'x-forwarded-user': 'ann' },
    { 'x-forwarded-client-cert': 'Hash=1' },
    { 'sec-fetch-mode': 'navigate' },
    { 'sec-fetch-mode': 'no-cors' },
  ])('is refused with %j, which a browser or a proxy adds by itself', async (ambient) => {
    const { as, show } = await api();
    expect((await patch(as('ann.1'), { ...elsewhere, ...ambient })).status).toBe(403);
    expect(show).not.toHaveBeenCalled();
  });
});

test('an API key, which a gateway may add, excuses no other origin, but needs no cookie for a flow', async () => {
  const { as, show } = await api(({ contains }) => [confirm({ title: 'Sure?', text: 'Really.', contains })]);
  const client = as(undefined, { 'x-api-key': 'ann.1' });
  expect([(await patch(client, { origin: 'https://app.example' })).json.title, show.mock.calls]).toEqual([
    'Request from another site',
    [],
  ]);
  expect((await client.reply(await patch(client), 'accept')).status).toBe(200);
});

describe('a flow with neither cookies nor sessions', () => {
  const asks = ({ contains }) => [confirm({ title: 'Sure?', text: 'Really.', contains })];

  test.each(['GET', 'PATCH'])('completes a %s, once', async (method) => {
    const { as, show } = await api(asks);
    const client = as('ann.1');
    const asked = await (method === 'GET' ? client.get('/task') : patch(client));
    expect([...summary(asked), asked.headers['set-cookie']]).toEqual([403, PROBLEM, undefined, undefined]);
    expect((await client.reply(asked, 'accept', {}, { follow: false })).json).toMatchObject({
      method,
      by: 'ann',
    });
    await client.reply(asked, 'accept');
    expect(show).toHaveBeenCalledTimes(1);
  });

  test('outlasts a token that expires, and belongs to one subject', async () => {
    const { as, show } = await api(asks);
    const asked = await patch(as('ann.1'));
    const statuses = [];
    for (const token of ['expired', 'bob.1', undefined])
      statuses.push((await as(token, { accept: 'text/html' }).reply(asked, 'accept')).status);
    expect(statuses).toEqual([401, 409, 400]);
    expect(show).not.toHaveBeenCalled();
    expect((await as('ann.2').reply(asked, 'accept')).json).toEqual({
      method: 'PATCH',
      body: { done: true },
      by: 'ann',
    });
  });

  test('gets nowhere with a token that names nobody', async () => {
    const { as, show } = await api(asks);
    expect((await as('unknown').reply(await patch(as('ann.1')), 'accept')).status).toBe(401);
    expect(show).not.toHaveBeenCalled();
  });

  test('enrols, and then counts a code for its own request alone', async () => {
    const { as, show } = await api(({ store, contains }) => [
      stepUp({ store, issuer: 'Tests', contains }),
      ...asks({ contains }),
    ]);
    const client = as('ann.1');
    const [copied, offer] = [await client.get('/task'), await client.get('/task')];
    const { key } = offer.json.data;
    expect(copied.json.data.key, 'what a copy of the token is offered').not.toBe(key);
    const codes = await client.reply(offer, 'submit', {
      code: new TOTP({ secret: key }).generate(),
    });
    await client.reply(codes, 'continue');
    const asked = await patch(client);
    expect([asked.json.state, show.mock.calls.length]).toEqual(['StepUp.AskCode', 0]);
    const sure = await client.reply(asked, 'submit', { code: codes.json.data.recoveryCodes[0] });
    expect((await client.reply(sure, 'accept')).json.method).toBe('PATCH');
    expect((await client.get('/task')).json.state).toBe('StepUp.AskCode');
  });

  test.each(EXPRESSES)('passes a guard on one method, on %s', async (_version, make) => {
    const store = await temporaryStore();
    const task = node('Task', {});
    const site = siteOf([task], [stepUp({ store, issuer: 'Tests', contains: [task] })]);
    const { app: phone } = await enrol(site, task, 'ann');
    const app = make().use(replies(site), make.json());
    app.patch('/task', guard(site, task, { identify }), (req, res) => res.json(req.body));
    const client = withToken(await listen(app), 'ann.1');
    const asked = await patch(client);
    expect((await client.reply(asked, 'submit', { code: phone.generate() })).json).toEqual({ done: true });
  });

  test('fails with the fix where a log-on would have to be kept', async () => {
    const { origin, show } = await api();
    const { status, text } = await new Client(origin).logOn('/task');
    expect([status, text]).toEqual([500, expect.stringContaining('npm install express-session')]);
    expect(show).not.toHaveBeenCalled();
  });
});

describe('while the store is down, a JSON client gets JSON', () => {
  beforeEach(() => void vi.spyOn(console, 'error').mockImplementation(() => {}));

  test('from a check', async () => {
    const store = await temporaryStore();
    const { site, shown } = shop(store);
    const client = withToken(await listen(express().use(router(site, { store, identify }))), 'ann.1');
    await store.close();
    expect([summary(await client.get('/items/1')), shown]).toEqual([[503, PROBLEM, undefined], []]);
  });

  test.each(EXPRESSES)('from express-session, on %s', async (_version, make) => {
    const store = await temporaryStore();
    const { site, shown } = shop(store);
    const app = make().use(sessions({ store: store.sessions }), make().use(router(site, { store })));
    const client = new Client(await listen(app), { accept: 'application/json' });
    await client.logOn('/free');
    await store.close();
    expect(await client.get('/free')).toMatchObject({
      json: { status: 503 },
      headers: { 'retry-after': '5' },
    });
    expect(shown).toEqual(['free']);
  });
});
