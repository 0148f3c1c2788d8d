import cors from 'cors';
import { csrfSync } from 'csrf-sync';
import csurf from 'csurf';
import express from 'express';
import { node, weave } from 'gateweave';
import { admin } from 'gateweave/admin';
import { accessControl, limit } from 'gateweave/aspects';
import { guard } from 'gateweave/express';
import helmet from 'helmet';
import { TOTP } from 'otpauth';
import { describe, expect, test, vi } from 'vitest';
import { audit, go, heading, logOn, useChromium } from '../support/chromium.js';
import { listen, sessions } from '../support/http.js';
import { home, siteOf } from '../support/sites.js';
import { temporaryStore, users } from '../support/stores.js';
import { OTHER_NAMES, openSite } from './site.js';

const newProfile = useChromium(OTHER_NAMES, '--no-proxy-server');

const body = ({ hiddenFields: { _csrf = '' } }) => {
  const form = (action, label) =>
    `<form method="post" action="${action}"><input type="hidden" name="_csrf" value="${_csrf}"><button name="text" value="hello">${label}</button></form>`;
  return form('/notes', 'Save') + form('/logoff', 'Log off');
};

async function tabAt(url) {
  const tab = await (await newProfile(new URL(url).origin)).newPage();
  await tab.goto(url);
  return tab;
}

async function enrol(tab) {
  const secret = (await tab.locator('code').textContent()).replaceAll(' ', '');
  await tab.reload();
  await tab.getByLabel('Code', { exact: true }).fill(new TOTP({ secret }).generate());
  await go(tab, 'Verify');
}

const { csrfSynchronisedProtection, generateToken } = csrfSync({
  getTokenFromRequest: (req) => req.body?._csrf,
});
const CSRF = {
  'csrf-sync': { check: csrfSynchronisedProtection, hiddenFields: (req) => ({ _csrf: generateToken(req) }) },
  csurf: { check: csurf(), hiddenFields: (req) => ({ _csrf: req.csrfToken() }) },
};

describe.each(Object.keys(CSRF))('behind %s', (name) => {
  const { check, hiddenFields } = CSRF[name];
  const openBehind = (options = { hiddenFields }) =>
    openSite({ body, after: [express.urlencoded(), check], options });

  test('the built-in forms pass only with hidden fields', async () => {
    const bare = await openBehind({});
    const refused = await tabAt(`${bare.origin}/vault`);
    await logOn(refused);
    expect([await refused.textContent('body'), bare.shown]).toEqual(['handled: invalid csrf token', []]);

    const tab = await tabAt(`${(await openBehind()).origin}/vault`);
    await logOn(tab);
    await enrol(tab);
    await go(tab, 'I have saved them');
    expect(await heading(tab)).toBe('Vault');
    await tab.goto('/register');
    await logOn(tab, 'reader2', 'long enough');
    expect(await heading(tab)).toBe('Desk');
  });

  test('so do the forms of the console', async () => {
    const store = await temporaryStore();
    const roles = { Admin: { permissions: [{ action: 'manage', resource: 'Gateweave' }] } };
    await store.policy.replace(
      { version: 1, roles, assignments: [{ user: 'reader1', role: 'Admin' }] },
      { author: 'test' },
    );
    const desk = node('Desk', {});
    const site = weave({
      home,
      nodes: [home, desk],
      policy: store.policy,
      aspects: [accessControl({ store, users, contains: [desk] })],
    });
    const app = express()
      .use(sessions(), express.urlencoded(), check)
      .use('/admin', admin(site, { store, hiddenFields }));
    const tab = await tabAt(`${await listen(app)}/admin/roles`);
    await logOn(tab);
    await tab.getByLabel('Name', { exact: true }).fill('Editor');
    await tab.keyboard.press('Enter');
    await go(tab, 'Save');
    expect(Object.keys((await store.policy.current()).document.roles)).toContain('Editor');
  });
});

test('a form whose CSRF token the session keeps over log-on is applied, and the token is not shown', async () => {
  const { check, hiddenFields } = CSRF['csrf-sync'];
  const { origin, shown } = await openSite({
    body,
    after: [express.urlencoded(), check],
    options: { hiddenFields },
  });
  const tab = await tabAt(`${origin}/start`);
  await go(tab, 'Save');
  await logOn(tab);
  expect(await tab.locator('dt').allTextContents()).toEqual(['text']);
  await go(tab, 'confirm');
  expect(shown).toEqual(['Note hello']);
});

test("under helmet's defaults, the pages work and break no policy", async () => {
  const { origin } = await openSite({ body, before: [helmet()] });
  const tab = await tabAt(`${origin}/start`);
  const blocked = [];
  tab.on(
    'console',
    (message) => /Content.Security.Policy/.test(message.text()) && blocked.push(message.text()),
  );
  await tab.goto('/vault');
  await logOn(tab);
  expect(await tab.locator('img.qr').evaluate((image) => image.naturalWidth)).toBeGreaterThan(0);
  await enrol(tab);
  const codes = await tab.locator('.codes li').allTextContents();
  // Past the time in which the same form counts as a double click.
  await tab.waitForTimeout(5200);
  await tab.reload();
  expect(await tab.locator('.codes li').allTextContents()).toEqual(codes);
  await tab.goto('/vault');
  expect([codes.length, await tab.locator('.codes li').allTextContents()]).toEqual([10, codes]);
  await audit(tab, 'recovery-codes-again');
  await go(tab, 'I have saved them');
  expect([await heading(tab), blocked]).toEqual(['Vault', []]);
});

test("under no-referrer over plain HTTP, the site's forms work, and another site's are refused", async () => {
  vi.spyOn(console, 'warn').mockImplementation(() => {});
  const noReferrer = helmet({ contentSecurityPolicy: false });
  const { origin, shown } = await openSite({ body, before: [noReferrer] });
  const own = origin.replace('127.0.0.1', 'www.shop.test');
  const tab = await tabAt(`${own}/desk`);
  await logOn(tab);
  await go(tab, 'Save');
  const forged = `<form method="post" action="${own}/notes"><button name="text" value="forged">Win</button></form>`;
  const other = await listen(express().use(noReferrer, (_req, res) => res.send(forged)));
  await tab.goto(other.replace('127.0.0.1', 'blog.shop.test'));
  await go(tab, 'Win');
  expect([await heading(tab), shown]).toEqual(['Request from another site', ['Note hello']]);
});

test.each([
  ['before the guard', (app, protect, allow) => app.use(allow, protect)],
  [
    'for OPTIONS, after the guard',
    (app, protect, allow) => app.use(protect).options('/task', allow).use(allow),
  ],
  ['after the guard', (app, protect, allow) => app.use(protect, allow)],
])(
  'with cors %s, a page on another origin sends a PATCH with its token, and is charged once',
  async (_where, arrange) => {
    const store = await temporaryStore();
    const task = node('Task', {});
    const site = siteOf([task], [limit({ store, allowance: 1, period: 'day', contains: [task] })]);
    const front = (await listen((_req, res) => res.end('front'))).replace('127.0.0.1', 'front.test');
    const handler = vi.fn((req, res) => res.json(req.method));
    const protect = guard(site, task, {
      identify: (req) => req.get('Authorization') === 'Bearer right' && { id: 'ann' },
    });
    const api = await listen(arrange(express(), protect, cors({ origin: front })).all('/task', handler));
    const answer = await (await tabAt(front)).evaluate(
      async (url) =>
        (await fetch(url, { method: 'PATCH', headers: { Authorization: 'Bearer right' } })).json(),
      `${api.replace('127.0.0.1', 'api.test')}/task`,
    );
    expect([answer, handler.mock.calls.length]).toEqual(['PATCH', 1]);
  },
);
