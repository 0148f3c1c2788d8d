import { node } from 'gateweave';
import { confirm } from 'gateweave/aspects';
import { describe, expect, test, vi } from 'vitest';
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
    const client = await open(site, { hiddenFields: () => ({ _csrf: 'x' }) });
    expect([(await send(client, await client.get('/free'), { _csrf: 'x' })).status, shown]).toEqual([
      400,
      [],
    ]);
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
