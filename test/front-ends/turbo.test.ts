import { node } from 'gateweave';
import { expect, test } from 'vitest';
import { logOn, useChromium } from '../support/chromium.js';
import { arrivesAt, openSite, SCRIPTS } from './site.js';

const newProfile = useChromium();
const LINKS = [1, 2, 3].map((id) => `<p><a href="/items/${id}">item ${id}</a></p>`).join('');
const IN_FRAME = `<turbo-frame id="box">${LINKS}</turbo-frame>`;

async function openAt(path, options) {
  const made = await openSite({ script: SCRIPTS.Turbo, ...options });
  const tab = await (await newProfile(made.origin)).newPage();
  await tab.goto(path);
  return { ...made, tab };
}

test.each([
  ['of a page', LINKS],
  ['in a frame', IN_FRAME],
])(
  'of three metered links %s that Turbo prefetches, only the one that is clicked is charged and shown',
  async (_where, body) => {
    const { tab, shown, left } = await openAt('/desk', { body });
    await logOn(tab);
    for (const id of [1, 2, 3]) {
      const prefetched = tab.waitForResponse(
        (response) => response.request().headers()['x-sec-purpose'] === 'prefetch',
      );
      await tab.getByText(`item ${id}`).hover();
      await prefetched;
    }
    expect([shown, await left()]).toEqual([[], 5]);
    await tab.getByText('item 3').click();
    await arrivesAt(tab, 'Item 3');
    expect([shown, await left(), new URL(tab.url()).pathname]).toEqual([['Item 3'], 4, '/items/3']);
  },
);

test.each([
  ['a link', LINKS],
  ['a link in a frame', IN_FRAME],
])('%s leads through a whole log-on page to its target', async (_where, links) => {
  const { tab } = await openAt('/start', { body: `<div data-turbo-prefetch="false">${links}</div>` });
  await tab.getByText('item 2').click();
  await arrivesAt(tab, 'Log on');
  await logOn(tab);
  await arrivesAt(tab, 'Item 2');
});

test('a form that Turbo sent is kept over log-on, and its answer is shown', async () => {
  const body = '<form method="post" action="/notes"><button name="text" value="hello">Save</button></form>';
  const { tab, shown } = await openAt('/start', { body });
  await tab.getByText('Save').click();
  await arrivesAt(tab, 'Log on');
  await logOn(tab);
  await tab.getByRole('button', { name: 'confirm' }).click();
  await arrivesAt(tab, 'Note hello');
  expect(shown).toEqual(['Note hello']);
});

test("Turbo shows the node that answers an application's own page at once", async () => {
  const answer = node('OwnPage', {
    show: ({ visit: { form } }, res) =>
      res.send(
        `<script src="/script.js"></script><form method="post"><input type="hidden" name="_flow" value="${form.hidden._flow}"><button name="event" value="book">Book</button></form>`,
      ),
  });
  const { tab, shown } = await openAt('/ticket', { answer });
  const sent = tab.waitForRequest((request) => request.method() === 'POST');
  await tab.getByText('Book').click();
  expect((await sent).headers()).toHaveProperty('x-turbo-request-id');
  await arrivesAt(tab, 'Ticket');
  expect(shown).toEqual(['Ticket']);
});
