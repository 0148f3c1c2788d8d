import { node } from 'gateweave';
import { confirm } from 'gateweave/aspects';
import { visitor } from 'gateweave/testing';
import { expect, test, vi } from 'vitest';
import { appOf, byHeader, Client, listen } from '../support/http.js';
import { siteOf } from '../support/sites.js';
import { temporaryStore } from '../support/stores.js';

const show = vi.fn((_req, res) => res.send('shown'));
const page = node('Page', { path: '/page', show });
const siteWith = (options) =>
  siteOf([page], [confirm({ title: 'Sure?', text: 'Read this.', contains: [page], ...options })]);

test('without a version, every visit is asked', async () => {
  const reader = visitor(siteWith({ text: ({ params }) => `Delete ${params.id}?` }), {
    subject: { id: 'a' },
  });
  expect((await reader.visit(page, { params: { id: '7' } })).explanation.detail).toBe('Delete 7?');
  expect((await reader.answer('accept')).status).toBe('shown');
  await reader.visit(page);
  expect((await reader.answer('decline')).state).toBe('Confirm.Declined');
});

test.each([{ id: 'a' }, undefined])(
  'with a version, %j is asked once, and others still are',
  async (subject) => {
    const store = await temporaryStore();
    const site = siteWith({ store, version: '1' });
    const reader = visitor(site, { subject });
    await reader.visit(page);
    await reader.answer('accept');
    expect((await reader.visit(page)).status).toBe('shown');
    expect([await site.probe(page), await site.probe(page, { subject: { id: 'b' } })]).toEqual([
      'waiting',
      'waiting',
    ]);
    expect(await siteWith({ store, version: '2' }).probe(page, { subject })).toBe('waiting');
  },
);

test('the page of the old terms cannot accept the new ones', async () => {
  const store = await temporaryStore();
  let app = appOf(siteWith({ store, version: '1' }), { store, identify: byHeader });
  const client = new Client(await listen((req, res) => app(req, res)), { 'x-user': 'a' });
  const old = await client.get('/page');
  app = appOf(siteWith({ store, version: '2', text: '<b>New</b> terms.' }), { store, identify: byHeader });
  const fresh = await client.reply(old, 'accept');
  expect(fresh.text).toContain('&lt;b>New&lt;/b> terms.');
  expect(show).not.toHaveBeenCalled();
  expect((await client.reply(fresh, 'accept')).text).toBe('shown');
});

test('bad options fail at once', () => {
  expect(() => siteWith({ version: '1' })).toThrow(/needs a "store"/);
  expect(() => siteWith({ text: '' })).toThrow(/needs a "title" and a "text"/);
});
