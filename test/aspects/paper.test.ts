// The scenarios of the aspects paper, on the library itself.
import { node } from 'gateweave';
import { accessControl, favorite, limit } from 'gateweave/aspects';
import { openStore } from 'gateweave/store';
import { visitor } from 'gateweave/testing';
import { afterAll, expect, test } from 'vitest';
import { openLibrary } from '../../demo/library/library.js';
import { siteOf } from '../support/sites.js';

const store = await openStore('sqlite::memory:');
afterAll(() => store.close());
const { site } = await openLibrary(store);
const item = (id) => ({ params: { id: String(id) } });
const right = { username: 'reader1', password: 'library-demo' };
const wrong = { ...right, password: 'wrong' };

test('the aspects contain what the paper draws', () => {
  expect(['Home', 'Journal', 'Book', 'Paper'].map((name) => site.layers(name))).toEqual([
    ['Home'],
    ['AccessControl', 'Limit', 'Journal'],
    ['AccessControl', 'Limit', 'Favorite', 'Book'],
    ['AccessControl', 'Favorite', 'Paper'],
  ]);
});

test('log-on leads to the book, and is not needed for the next', async () => {
  const reader = visitor(site);
  await reader.visit('Book', item(1));
  reader.assertAt('AccessControl.LogOn');
  expect((await reader.answer('submit', right)).notes).toMatchObject({
    Favorite: true,
    Limit: { remaining: 2 },
  });
  expect(reader.states).toEqual([
    ...['VerifyLogOn', 'LogOn', 'LogOn', 'VerifyPassword', 'OK'].map((state) => `AccessControl.${state}`),
    ...[
      'Limit.VerifyQuota',
      'Limit.Charge',
      'Limit.OK',
      'Favorite.MatchTopics',
      'Favorite.OK',
      'Book.VerifyLicence',
      'Book.Showing',
    ],
  ]);
  expect(await reader.visit('Paper', item(1))).toMatchObject({ status: 'shown', notes: { Favorite: false } });
});

test('a wrong password leads to Error, and trying again to the book', async () => {
  let run = await (await site.visit('Book', item(1))).send('submit', wrong);
  expect(run).toMatchObject({
    state: 'AccessControl.Error',
    events: ['retry', 'cancel'],
    subject: undefined,
  });
  run = await run.send('retry');
  expect(run.state).toBe('AccessControl.LogOn');
  expect(await run.send('submit', right)).toMatchObject({ status: 'shown', subject: { id: 'reader1' } });
});

test('after cancel, Limit never runs', async () => {
  const reader = visitor(site);
  await reader.visit('Book', item(1));
  await reader.answer('submit', wrong);
  expect((await reader.answer('cancel')).status).toBe('refused');
  reader.assertNotPassed('AccessControl.OK', 'Limit', 'Favorite', 'Book');
});

test('books and journals share a quota of three, and papers are outside it', async () => {
  const reader = visitor(site, { subject: { id: 'hungry' } });
  for (const [name, id] of [
    ['Book', 1],
    ['Journal', 1],
    ['BookDownload', 1],
    ['Book', 2],
    ['Paper', 1],
    ['Book', 1],
  ]) {
    await reader.visit(name, item(id));
    reader.assertShown();
  }
  await reader.visit('Book', item(3));
  reader.assertAt('Limit.Exhausted');
  reader.assertNotPassed('Favorite', 'Book');
});

test("items 1 to 12 pass Book's own rule without a question", async () => {
  const subject = { id: 'curious' };
  for (const name of ['Journal', 'Book', 'Paper']) {
    for (let id = 1; id <= 12; id++) expect(await site.probe(name, { subject, ...item(id) })).toBe('shown');
  }
  expect((await site.visit('Book', { subject, ...item(13) })).state).toBe('Book.AskConditions');
});

test.each([
  [['Limit', 'Favorite'], undefined],
  [['Favorite', 'Limit'], true],
])('in the order %j, a refused book has the mark %s', async (order, mark) => {
  const book = node('Book', { order, load: ({ params }) => ({ id: params.id, topics: ['maps'] }) });
  const contains = [
    limit({ store, allowance: 1, period: 'month', contains: [book] }),
    favorite({ favoritesOf: () => ['maps'], contains: [book] }),
  ];
  const reader = visitor(siteOf([book], [accessControl({ store, contains })]), { subject: { id: order[0] } });
  await reader.visit(book, item(1));
  reader.assertPassed('AccessControl', ...order, 'Book.Showing');
  const run = await reader.visit(book, item(2));
  expect([run.state, run.notes.Favorite]).toEqual(['Limit.Exhausted', mark]);
});
