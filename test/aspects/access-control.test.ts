import { node } from 'gateweave';
import { accessControl, loggedOnUser } from 'gateweave/aspects';
import { describe, expect, test, vi } from 'vitest';
import { MINUTE, stopClock } from '../support/clock.js';
import { appOf, Client, listen, open } from '../support/http.js';
import { siteOf } from '../support/sites.js';
import { temporaryStore, users } from '../support/stores.js';

function protect(options) {
  const show = vi.fn((req, res) => res.send(`hello ${req.visit.subject.id}`));
  const page = node('Page', { path: '/page', show });
  return { show, site: siteOf([page], [accessControl({ ...options, contains: [page] })]) };
}

test('a wrong name and a wrong password give the same page, and neither comes back at once', async () => {
  const verify = vi.fn(users.verify);
  const { site, show } = protect({
    users: { ...users, verify: (name, password) => name === 'reader1' && verify(name, password) },
  });
  const client = await open(site);
  const pages = [];
  for (const name of ['reader1', 'nobody']) {
    const started = performance.now();
    const { status, text, form } = await client.logOn('/page', name, 'wrong');
    pages.push([status, text.replace(form.hidden._flow, ''), performance.now() - started > 390]);
  }
  expect(pages[0]).toEqual([401, expect.stringContaining('Try again'), true]);
  expect(pages[1]).toEqual(pages[0]);
  expect(show).not.toHaveBeenCalled();
});

test.each([[{ password: ['library-demo'] }], [{ username: { $ne: '' } }], [{ password: '' }]])(
  '%j never reaches the look-up',
  async (odd) => {
    const verify = vi.fn(() => ({ id: 'anyone' }));
    const run = await protect({ users: { ...users, verify } }).site.visit('Page');
    expect((await run.send('submit', { username: 'reader1', password: 'library-demo', ...odd })).state).toBe(
      'AccessControl.Error',
    );
    expect(verify).not.toHaveBeenCalled();
  },
);

describe.each([
  ['alone', () => undefined],
  ['with identify', (store) => loggedOnUser(store.accounts)],
])('%s', (_name, identifyFor) => {
  test.each([
    ['disabling the account', (accounts) => accounts.setDisabled('reader1', true)],
    [
      'disabling and enabling it',
      (accounts) => accounts.setDisabled('reader1', true).then(() => accounts.setDisabled('reader1', false)),
    ],
    ['a new password', (accounts) => accounts.setPassword('reader1', 'another password')],
  ])('%s ends the session at the next request', async (_what, change) => {
    const store = await temporaryStore();
    await store.accounts.register('reader1', 'library-demo');
    const { site, show } = protect({ store });
    const client = await open(site, { store, identify: identifyFor(store) });
    expect((await client.logOn('/page', ' Reader1 ')).text).toBe('hello reader1');
    await change(store.accounts);
    expect((await client.get('/page')).status).toBe(401);
    expect(show).toHaveBeenCalledOnce();
  });
});

test("one directory's log-on does not open another's pages", async () => {
  const show = vi.fn((_req, res) => res.send('in'));
  const [readers, staff] = ['readers', 'staff'].map((name) => node(name, { path: `/${name}`, show }));
  const aspects = [
    accessControl({ users, contains: [readers] }),
    accessControl({ name: 'Staff', users, contains: [staff] }),
  ];
  const client = await open(siteOf([readers, staff], aspects), { identify: loggedOnUser(users) });
  await client.logOn('/readers');
  expect((await client.get('/staff')).status).toBe(401);
  expect(show).toHaveBeenCalledOnce();
});

describe.each([
  ['in memory', async () => undefined],
  ['in the store', temporaryStore],
])('the throttle %s', (_name, storeFor) => {
  async function arena() {
    const verify = vi.fn(users.verify);
    const { site, show } = protect({ store: await storeFor(), users: { ...users, verify } });
    const origin = await listen(appOf(site).set('trust proxy', 'loopback'));
    // The addresses are only header values, from the ranges kept for documentation.
    const from = (address) => new Client(origin, { 'x-forwarded-for': address });
    const guess = (count, addressOf, nameOf = () => 'reader1') =>
      Promise.all(
        Array.from({ length: count }, (_, index) =>
          from(addressOf(index)).logOn('/page', nameOf(index), `guess ${index}`),
        ),
      );
    return { verify, show, from, guess };
  }

  test('lets ten parallel guesses through, keeps to that source, and lifts by itself', async () => {
    const wait = stopClock();
    const { verify, show, from, guess } = await arena();
    await guess(
      70,
      (index) => `2001:db8::${index + 1}`,
      (index) => (index % 2 ? 'reader1' : ' READER1'),
    );
    expect(verify).toHaveBeenCalledTimes(10);
    expect(await from('2001:db8::ffff').logOn('/page')).toMatchObject({
      status: 429,
      headers: { 'retry-after': '300' },
    });
    expect(show).not.toHaveBeenCalled();
    expect((await from('192.0.2.1').logOn('/page')).status).toBe(200);
    wait(5 * MINUTE);
    expect((await from('2001:db8::1').logOn('/page')).status).toBe(200);
  });

  test('stops guesses from many sources, and still admits a browser that the owner has used', async () => {
    const { verify, from, guess } = await arena();
    const owner = from('192.0.2.200');
    await owner.logOn('/page');
    owner.cookies.delete('connect.sid');
    await guess(60, (index) => `192.0.2.${index}`);
    expect(verify).toHaveBeenCalledTimes(51);
    expect((await from('192.0.2.200').logOn('/page')).status).toBe(429);
    expect((await owner.logOn('/page')).status).toBe(200);
  });

  test('stops one source that tries many names', async () => {
    const { verify, guess } = await arena();
    await guess(
      110,
      () => '192.0.2.1',
      (index) => `name${index}`,
    );
    expect(verify).toHaveBeenCalledTimes(100);
  });
});

test('bad options fail at once', () => {
  expect(() => accessControl({ contains: [] })).toThrow(/has no users/);
  expect(() => accessControl({ contains: [], users, stor: {} })).toThrow(/unknown option "stor"/);
});
