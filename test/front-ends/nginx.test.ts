import cors from 'cors';
import express from 'express';
import { expect, test, vi } from 'vitest';
import { audit, go, heading, logOn, useChromium } from '../support/chromium.js';
import { Client, listen } from '../support/http.js';
import { startNginx } from './nginx.js';
import { OTHER_NAMES, openSite } from './site.js';

const newProfile = useChromium(OTHER_NAMES, '--no-proxy-server');
const body = ({ href }) =>
  `<a href="${href('Item', { id: '1' })}">Item</a><form method="post" action="${href('LogOff')}"><button>Log off</button></form>`;

async function tabAt(url) {
  const tab = await (await newProfile(undefined, { ignoreHTTPSErrors: true })).newPage();
  await tab.goto(url);
  return tab;
}

test('under a prefix that nginx takes off, each form, link and redirect stays under it', async () => {
  const { origin } = await openSite({ body, trustProxy: 1 });
  const port = await startNginx(
    `location /app/ { proxy_pass ${origin}/; proxy_set_header Host $http_host; proxy_set_header X-Forwarded-Prefix /app; }`,
  );
  const root = `http://shop.test:${port}/app`;
  const tab = await tabAt(`${root}/items/1?q=a%20b#part`);
  await logOn(tab, 'reader1', 'wrong');
  await go(tab, 'Try again');
  await logOn(tab);
  expect([await heading(tab), tab.url()]).toEqual(['Item 1', `${root}/items/1?q=a%20b#part`]);
  await tab.goto(`${root}/register`);
  await logOn(tab, "o'neil@example.com", 'long enough');
  expect(tab.url()).toBe(`${root}/desk`);
  expect(await tab.getByText('Item').getAttribute('href')).toBe('/app/items/1');
  await go(tab, 'Log off');
  expect(tab.url()).toBe(`${root}/`);
});

test.each([
  ['no Host', '', 1, 'Host header with its port'],
  ['a Host without its port', 'proxy_set_header Host $host;', 1, 'Host header with its port'],
  [
    'X-Forwarded-Host, and is not trusted',
    'proxy_set_header X-Forwarded-Host $http_host;',
    false,
    "app.set('trust proxy', 1)",
  ],
])(
  'where nginx passes on %s, log-on is refused with the missing setting',
  async (_what, directives, trustProxy, fix) => {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const { origin, shown } = await openSite({ trustProxy });
    const tab = await tabAt(
      `http://shop.test:${await startNginx(`location / { proxy_pass ${origin}; ${directives} }`)}/items/1`,
    );
    await logOn(tab);
    expect(await tab.locator('main').textContent()).toContain(fix);
    expect([warn.mock.calls, shown]).toEqual([[[expect.stringContaining(fix)]], []]);
    await audit(tab, 'proxy-or-forgery');
  },
);

test('where nginx adds no-referrer over plain HTTP, log-on works', async () => {
  const { origin } = await openSite();
  const port = await startNginx(
    `location / { proxy_pass ${origin}; proxy_set_header Host $http_host; add_header Referrer-Policy no-referrer always; }`,
  );
  const tab = await tabAt(`http://shop.test:${port}/items/1`);
  const sent = tab.waitForRequest((request) => request.method() === 'POST');
  await logOn(tab);
  expect([(await (await sent).allHeaders()).origin, await heading(tab)]).toEqual(['null', 'Item 1']);
});

test('a client whose address nginx forwards with its port is throttled as one', async () => {
  const { origin, shown } = await openSite({ trustProxy: 1 });
  const port = await startNginx(
    `location / { proxy_pass ${origin}; proxy_set_header X-Forwarded-For $remote_addr:$remote_port; }`,
  );
  const attempt = (password) =>
    new Client(`http://127.0.0.1:${port}`, { connection: 'close' }).logOn('/items/1', 'reader1', password);
  await Promise.all(Array.from({ length: 10 }, () => attempt('wrong')));
  expect([(await attempt('library-demo')).status, shown]).toEqual([429, []]);
});

test('a front end on another site completes a flow, with a SameSite=None session cookie', async () => {
  const secure = async (origin, name) => {
    const directives = `location / { proxy_pass ${origin}; proxy_set_header Host $http_host; proxy_set_header X-Forwarded-Proto https; }`;
    return `https://${name}:${await startNginx(directives, { tls: true })}`;
  };
  const front = await secure(
    await listen(express().use((_req, res) => res.send('<h1>front</h1>'))),
    'front.test',
  );
  const { origin } = await openSite({
    trustProxy: 1,
    before: [cors({ origin: front, credentials: true })],
    session: { cookie: { sameSite: 'none', secure: true, partitioned: true } },
    options: { trustedOrigins: [front] },
  });
  const text = await (await tabAt(front)).evaluate(
    async (api) => {
      const options = {
        credentials: 'include',
        headers: { Accept: 'application/json', 'Content-Type': 'application/json' },
      };
      const { form } = await (await fetch(`${api}/items/1`, options)).json();
      const body = JSON.stringify({
        ...form.hidden,
        event: 'submit',
        username: 'reader1',
        password: 'library-demo',
      });
      return (await fetch(api + form.action, { ...options, method: 'POST', body })).text();
    },
    await secure(origin, 'api.test'),
  );
  expect(text).toContain('<h1>Item 1</h1>');
});
