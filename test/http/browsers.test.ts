import { node } from 'gateweave';
import { confirm, stepUp } from 'gateweave/aspects';
import { describe, expect, test, vi } from 'vitest';
import { enrol } from '../support/codes.js';
import { appOf, Client, listen, open } from '../support/http.js';
import { asksToConfirm, credentials, openShop, shop } from '../support/shop.js';
import { siteOf } from '../support/sites.js';
import { temporaryStore } from '../support/stores.js';

test.each([
  { 'x-sec-purpose': 'prefetch' },
  { 'sec-purpose': 'other', purpose: 'prefetch' },
  { 'hx-preloaded': 'true' },
  { 'next-router-prefetch': '1' },
])('a prefetch with %j is neither shown nor charged', async (headers) => {
  const { client, shown, left } = await openShop();
  await client.logOn('/free');
  expect([(await client.get('/items/1', { headers })).status, shown, await left()]).toEqual([
    403,
    ['free'],
    3,
  ]);
});

describe('a form that is sent with no button', () => {
  const send = (client, { form }, fields) => client.post(form.action, { ...form.hidden, ...fields });

  test('logs on', async () => {
    const { client } = await openShop();
    expect((await send(client, await client.get('/free'), credentials)).status).toBe(200);
  });

  test('accepts neither a confirmation nor a kept form, and leaves them to be answered', async () => {
    const { client, shown } = await openShop(() => asksToConfirm);
    const kept = await client.reply(await client.post('/notes', { text: 'x' }), 'submit', credentials);
    expect((await send(client, kept, credentials)).status).toBe(400);
    const asked = await client.reply(kept, 'confirm');
    expect([(await send(client, asked, credentials)).status, shown]).toEqual([400, []]);
    expect((await client.reply(asked, 'accept')).status).toBe(200);
  });

  test('submits no page whose only fields are hidden', async () => {
    const { site, shown } = shop(await temporaryStore());
    const client = await open(site, { hiddenFields: () => ({ tenant: 'x' }) });
    expect([
      (await send(client, await client.get('/free'), { tenant: 'x', _csrf: 'x' })).status,
      shown,
    ]).toEqual([400, []]);
  });
});

describe('tabs that open together in a browser with no cookies', () => {
  test.each([0, 1, 2])('can log on in tab %i at the first try', async (tab) => {
    const { client } = await openShop();
    const pages = await Promise.all(['/free/0', '/free/1', '/free/2'].map((path) => client.get(path)));
    expect(await client.reply(pages[tab], 'submit', credentials)).toMatchObject({
      status: 200,
      path: `/free/${tab}`,
    });
  });

  test('get no cookie for each image', async () => {
    const { client } = await openShop();
    await Promise.all(
      [1, 2, 3].map((id) => client.get(`/items/${id}`, { headers: { 'sec-fetch-dest': 'image' } })),
    );
    expect([...client.cookies.keys()]).toEqual(['gateweave.browser']);
  });
});

test.each([
  [{ sameSite: 'none', secure: true, partitioned: true }, 1, /Secure; Partitioned; SameSite=None$/],
  [{ sameSite: 'none', secure: true }, false, /Secure; SameSite=None$/],
  [{ sameSite: 'strict' }, false, /HttpOnly; SameSite=Strict$/],
])(
  "Gateweave's cookies follow a session cookie with %j, under trust proxy %j",
  async (cookie, trust, attributes) => {
    const { site } = shop(await temporaryStore());
    const app = appOf(site, {}, { cookie, proxy: true }).set('trust proxy', trust);
    const client = new Client(await listen(app), { 'x-forwarded-proto': 'https' });
    const page = await client.get('/free');
    const next = await client.reply(page, 'submit', credentials, { follow: false });
    expect([page, next].flatMap(({ headers }) => headers['set-cookie'])).toEqual(
      Array(4).fill(expect.stringMatching(attributes)),
    );
  },
);

test("under a strict session, a link from another site leaves the browser's id alone", async () => {
  const { client } = await openShop(undefined, { cookie: { sameSite: 'strict' } });
  const waiting = await client.get('/free');
  const arrival = client.other({ 'sec-fetch-site': 'cross-site' });
  const linked = await arrival.get('/items/1');
  for (const [name, value] of arrival.cookies) client.cookies.set(name, value);
  expect([...arrival.cookies.keys()]).toEqual([expect.stringMatching(/^gateweave.first/)]);
  expect((await client.reply(linked, 'submit', credentials)).path).toBe('/items/1');
  expect((await client.reply(waiting, 'submit', credentials)).status).toBe(200);
});

describe('a request of htmx', () => {
  const headers = { 'hx-request': 'true', 'hx-current-url': 'http://shop.example/desk' };

  test.each([
    [undefined, 'Form'],
    ['Bearer realm="shop"', 'Bearer realm="shop"'],
  ])('with the option challenge: %j, is challenged with %j', async (challenge, expected) => {
    const client = await open(shop(await temporaryStore()).site, { challenge });
    expect((await client.get('/free', { headers })).headers['www-authenticate']).toBe(expected);
  });

  test('does not send a later visit back to its page, if its log-on was abandoned', async () => {
    const { client } = await openShop();
    await client.get('/items/1', { headers });
    await client.logOn('/free');
    expect((await client.get('/items/1')).path).toBe('/items/1');
  });

  test('shows its node in the end, where each request needs a code', async () => {
    const { client, site } = await openShop((store) => ({ free }) => [
      stepUp({ store, issuer: 'Tests', maxAge: 0, contains: [free] }),
    ]);
    const { recoveryCodes } = await enrol(site, 'Free');
    await client.logOn('/items/1');
    const paths = [];
    for (const code of recoveryCodes.slice(0, 2)) {
      const page = await client.get((await client.get('/free', { headers })).headers['hx-redirect']);
      paths.push((await client.reply(page, 'submit', { code })).path);
    }
    expect(paths).toEqual(['/desk', '/free']);
  });

  test.each([
    [(res) => res.set('HX-Redirect', '/done').sendStatus(204), 303, '/done'],
    [(res) => res.send(''), 303, '/desk'],
    [(res) => res.send('a key that is shown once'), 200, undefined],
  ])(
    'does not leave the visitor at the question, if its handler answers with nothing: case %#',
    async (answer, status, location) => {
      const note = node('Note', { path: '/notes', methods: ['POST'], show: (_req, res) => answer(res) });
      const client = await open(siteOf([note], asksToConfirm({ note })), {});
      const page = await client.post('/notes', {}, { headers });
      const done = await client.reply(
        page,
        'accept',
        {},
        { follow: false, headers: { 'sec-fetch-mode': 'navigate' } },
      );
      expect([done.status, done.headers.location]).toEqual([status, location]);
    },
  );

  test('keeps the form of an anonymous visitor who only has to confirm it', async () => {
    const note = node('Note', {
      path: '/notes',
      methods: ['POST'],
      show: (req, res) => res.send(req.body.text),
    });
    const client = await open(siteOf([note], asksToConfirm({ note })));
    const page = await client.post('/notes', { text: 'typed' }, { headers });
    expect([page.status, page.headers['hx-retarget']]).toEqual([202, 'body']);
    expect((await client.reply(page, 'accept')).text).toBe('typed');
  });
});

describe('hidden fields', () => {
  const page = node('Page', { path: '/page', show: vi.fn() });
  const site = siteOf([page], [confirm({ title: 'Sure?', text: 'Really.', contains: [page] })]);

  test('stay text in a page, and reach a JSON client', async () => {
    const client = await open(site, { hiddenFields: () => ({ token: '"><b>' }) });
    expect((await client.get('/page')).text).toContain('name="token" value="&quot;>&lt;b>"');
    const { form } = await client.get('/page', { headers: { accept: 'application/json' } });
    expect(form.hidden).toEqual({ _flow: expect.any(String), token: '"><b>' });
  });

  test.each([
    [() => ({ _csrf: undefined }), /undefined for "_csrf".*before Gateweave/],
    [() => ({ event: 'accept' }), /"event".*another name/],
    [async () => ({}), /an object at once/],
  ])('that are unfit fail with the fix: case %#', async (hiddenFields, message) => {
    expect((await (await open(site, { hiddenFields })).get('/page')).text).toMatch(message);
    expect(page.show).not.toHaveBeenCalled();
  });
});
