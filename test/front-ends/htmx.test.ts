import { describe, expect, test } from 'vitest';
import { audit, logOn, useChromium } from '../support/chromium.js';
import { arrivesAt, openSite, SCRIPTS } from './site.js';

const newProfile = useChromium();
const BODY = `<div id="box"></div>
  <button hx-get="/items/1" hx-target="#box">Load</button>
  <button hx-post="/notes" hx-vals='{"text":"hello"}' hx-target="#box">Save</button>
  <button hx-delete="/wipe" hx-target="#box" hx-select="p">Wipe</button>
  <a href="/items/2" hx-boost="true">Open</a>`;

describe.each(['htmx 2', 'htmx 4'])('under %s', (version) => {
  async function openAt(path, body = BODY) {
    const made = await openSite({ script: SCRIPTS[version], body });
    const profile = await newProfile(made.origin);
    const tab = await profile.newPage();
    await tab.goto(path);
    if (path.startsWith('/desk')) await logOn(tab);
    const click = (name) => tab.getByText(name, { exact: true }).click();
    return { ...made, tab, click, endSession: () => profile.request.post('/logoff') };
  }

  test.each([
    ['Load', '/desk?tab=2', 'Desk', 'Item 1'],
    ['Load', '/start', 'Start', 'Item 1'],
    ['Save', '/desk', 'Desk', 'Note hello'],
  ])(
    '%s at %s with no session takes the whole page to log-on, and back',
    async (button, path, title, fragment) => {
      const { tab, click, endSession, origin, shown } = await openAt(path);
      await endSession();
      await click(button);
      await arrivesAt(tab, 'Log on');
      expect(await tab.locator('#box').count()).toBe(0);
      await logOn(tab);
      await arrivesAt(tab, title);
      expect([tab.url(), shown]).toEqual([origin + path, []]);
      await click(button);
      await tab.locator('#box').getByText(fragment).waitFor();
    },
  );

  test('a boosted link leads through log-on to its own target', async () => {
    const { tab, click } = await openAt('/start');
    await click('Open');
    await arrivesAt(tab, 'Log on');
    await logOn(tab);
    await arrivesAt(tab, 'Item 2');
  });

  test('a public page that posts as it loads is refreshed once, and then gives way to log-on', async () => {
    const { tab, shown } = await openAt(
      '/start',
      `<div hx-post="/notes" hx-vals='{"text":"hello"}' hx-trigger="load delay:100ms"></div>`,
    );
    await arrivesAt(tab, 'Log on');
    await logOn(tab);
    await tab.getByRole('button', { name: 'confirm' }).click();
    await arrivesAt(tab, 'Note hello');
    expect(shown).toEqual(['Note hello']);
  });

  test('a question about a request takes the place of the whole body, and keeps that request', async () => {
    const { tab, click, shown } = await openAt('/desk');
    await click('Wipe');
    await arrivesAt(tab, 'Sure?');
    expect([await tab.locator('#box').count(), shown]).toEqual([0, []]);
    await audit(tab, `question-under-${version.replace(' ', '-')}`);
    await click('Accept');
    await arrivesAt(tab, 'Wipe');
  });
});
