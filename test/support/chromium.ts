import { existsSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import axe from 'axe-core';
import { chromium } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished } from 'vitest';

function findChromium() {
  const names = ['chromium', 'chromium-browser', 'google-chrome'];
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) =>
    names.map((name) => join(folder, name)),
  );
  const found = process.env.CHROMIUM_PATH ?? onPath.find(existsSync);
  if (!found) throw new Error('These tests need Chromium. Install it, or set CHROMIUM_PATH.');
  return found;
}

/** Runs one Chromium for a test file, and gives the function that opens a fresh profile in it. */
export function useChromium(...flags) {
  let browser = null;
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath: findChromium(),
      args: ['--disable-gpu', '--disable-quic', ...flags],
    });
  });
  afterAll(() => browser?.close());
  return async (baseURL, options = {}) => {
    const profile = await browser.newContext({ baseURL, ...options });
    profile.setDefaultTimeout(15_000);
    onTestFinished(() => profile.close());
    return profile;
  };
}

/** Clicks a link or a button, and waits for the page that it leads to. */
export async function go(page, name, role = 'button') {
  const loaded = page.waitForEvent('load');
  await page.getByRole(role, { name, exact: true }).click();
  await loaded;
}

export async function logOn(page, username = 'reader1', password = 'library-demo') {
  await page.getByLabel('User name').fill(username);
  await page.getByLabel('Password').fill(password);
  const loaded = page.waitForEvent('load');
  await page.keyboard.press('Enter');
  await loaded;
}

export const heading = (page) => page.locator('h1').textContent();

/** Runs axe on the page in each of some looks. With SCREENSHOTS set to a folder, it also saves pictures. */
export async function audit(
  page,
  name,
  looks = [
    [360, 720, 'dark'],
    [1100, 720, 'light'],
  ],
) {
  await page.evaluate(axe.source);
  for (const [width, height, colorScheme] of looks) {
    await page.setViewportSize({ width, height });
    await page.emulateMedia({ colorScheme });
    const { violations } = await page.evaluate('axe.run()');
    expect(violations.map(({ id, nodes }) => `${name}: ${id} at ${nodes[0].html}`)).toEqual([]);
    expect(
      await page.evaluate('document.documentElement.scrollWidth'),
      `the width of ${name}`,
    ).toBeLessThanOrEqual(width);
    if (process.env.SCREENSHOTS)
      await page.screenshot({
        path: join(process.env.SCREENSHOTS, `${name}-${width}-${colorScheme}.png`),
        fullPage: true,
      });
  }
}
