import { readFileSync } from 'node:fs';
import { TOTP } from 'otpauth';
import { expect, test } from 'vitest';
import { audit, go, heading, logOn, useChromium } from '../support/chromium.js';
import { startDemo } from '../support/demo.js';
import { temporaryFile } from '../support/stores.js';

const newProfile = useChromium();

async function openLibrary(options) {
  const demo = await startDemo(temporaryFile());
  const page = await (await newProfile(demo.origin, options)).newPage();
  return { demo, page, text: () => page.locator('main').innerText() };
}

test("a reader's whole journey, with JavaScript off", async () => {
  const { demo, page, text } = await openLibrary({ javaScriptEnabled: false });
  await page.goto('/');
  await page.getByRole('main').getByRole('link', { name: 'Books' }).click();
  await go(page, 'Statecharts by Example', 'link');
  await logOn(page, 'reader1', 'not the password');
  expect(await text()).toContain('The user name or the password is wrong.');
  await go(page, 'Try again');
  await logOn(page);
  expect(page.url()).toBe(`${demo.origin}/books/1`);
  expect(await text()).toMatch(/★ Favourite[\s\S]*A turnstile[\s\S]*2 of 3 left/);

  const [download] = await Promise.all([
    page.waitForEvent('download'),
    page.getByRole('link', { name: 'Download' }).click(),
  ]);
  expect(readFileSync(await download.path(), 'utf8')).toContain('A turnstile');
  await page.reload();
  expect(await text()).toContain('2 of 3 left');

  await page.goto('/books/13');
  await go(page, 'No, thank you');
  await page.goto('/books/2');
  expect(await text()).toMatch(/^(?![\s\S]*Favourite)[\s\S]*1 of 3 left/);
  await go(page, 'reader1', 'link');
  await go(page, 'Security');
  await page.goto('/books/2');
  expect(await text()).toContain('★ Favourite');

  await page.goto('/books/13');
  await go(page, 'I agree');
  expect(await text()).toContain('0 of 3 left');
  expect((await page.goto('/journals/1')).status()).toBe(429);
  expect(await text()).toMatch(/renews[\s\S]*1 \w+ \d{4}/);
  expect((await page.goto('/papers/1')).status()).toBe(200);

  await go(page, 'Log off');
  await page.goBack();
  expect(await heading(page)).toBe('Log on');
  expect(demo.errors()).toBe('');
});

test('a new reader turns on two-step verification, and then needs a code to change the password', async () => {
  const { page, text } = await openLibrary();
  const submit = async (fields, button) => {
    for (const [label, value] of Object.entries(fields))
      await page.getByLabel(label, { exact: true }).fill(value);
    await go(page, button);
  };
  await page.goto('/register');
  await submit({ 'User name': 'Reader1', Password: 'first password' }, 'Create an account');
  expect(await text()).toContain('taken');
  await audit(page, 'register');
  await submit({ 'User name': 'reader3', Password: 'first password' }, 'Create an account');

  await go(page, 'Turn on two-step verification', 'link');
  await audit(page, 'enrol');
  const app = new TOTP({ secret: (await page.locator('code').innerText()).replaceAll(' ', '') });
  await submit({ Code: app.generate() }, 'Verify');
  await audit(page, 'recovery-codes');
  const [recoveryCode] = await page.locator('code').allInnerTexts();
  await go(page, 'I have saved them');

  await go(page, 'Log off');
  await page.goto('/account/password');
  await logOn(page, 'reader3', 'first password');
  await submit({ Code: 'wrong' }, 'Verify');
  await audit(page, 'code');
  await submit({ Code: recoveryCode }, 'Verify');
  await audit(page, 'password');
  await submit(
    { 'Current password': 'first password', 'New password': 'second password' },
    'Change password',
  );
  expect(await heading(page)).toBe('Your account');

  await go(page, 'Turn off two-step verification');
  await submit({ Code: app.generate({ timestamp: Date.now() + 30_000 }) }, 'Verify');
  await audit(page, 'confirm');
  await go(page, 'Turn it off');
  expect(await text()).toContain('Two-step verification is off');
}, 120_000);

test('every other page is accessible, wide and narrow, light and dark', async () => {
  const { page } = await openLibrary();
  const look = async (paths) => {
    for (const [name, path] of Object.entries(paths)) {
      await page.goto(path);
      await audit(page, name);
    }
  };
  await look({
    home: '/',
    books: '/books',
    papers: '/papers',
    search: '/search?q=state',
    tour: '/tour?page=2',
    nowhere: '/nowhere',
    'log-on': '/books/1',
  });
  await logOn(page, 'reader1', 'wrong');
  await audit(page, 'error');
  await go(page, 'Try again');
  await logOn(page);
  await look({
    book: '/books/1',
    conditions: '/books/13',
    journal: '/journals/1',
    account: '/account',
    missing: '/books/99',
  });
  await page.goto('/books/2');
  await look({ exhausted: '/books/3' });
  await page.goto('/account');
  await page.context().clearCookies({ name: 'connect.sid' });
  await go(page, 'Design');
  await logOn(page);
  await audit(page, 'send-now');
}, 180_000);
