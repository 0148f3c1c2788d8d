import { node } from 'gateweave';
import { accessControl } from 'gateweave/aspects';
import { expect, test } from 'vitest';
import { audit, go, heading, logOn, useChromium } from '../support/chromium.js';
import { appOf, listen } from '../support/http.js';
import { shop } from '../support/shop.js';
import { siteOf } from '../support/sites.js';
import { temporaryStore } from '../support/stores.js';

const newProfile = useChromium();

test('the plain notice pages and the hand-off page are accessible', async () => {
  const page = await (await newProfile(await listen(appOf(shop(await temporaryStore()).site)))).newPage();
  await page.goto('/free');
  await logOn(page);
  await page.getByRole('textbox').fill('A long thought');
  await page.context().clearCookies({ name: 'connect.sid' });
  await go(page, 'Save');
  await logOn(page);
  await audit(page, 'plain-confirm');
  await page.goto('/items/none');
  await audit(page, 'plain-404');
  expect(await heading(page)).toBe('Not found');

  const form = node('Form', { path: '/form', methods: ['POST'], show() {} });
  const origin = await listen(
    appOf(siteOf([form], [accessControl({ handOff: '/login', contains: [form] })])),
  );
  await page.goto(origin);
  await page.evaluate(`document.body.innerHTML='<form method=post action=/form><button>Go</button></form>'`);
  await go(page, 'Go');
  await audit(page, 'hand-off');
  expect(await heading(page)).toBe('Log on to continue');
});
