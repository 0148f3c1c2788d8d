import express from 'express';
import { aspect, node } from 'gateweave';
import { favorite } from 'gateweave/aspects';
import { guard } from 'gateweave/express';
import { inspector } from 'gateweave/inspector';
import { verify } from 'gateweave/verify';
import { beforeEach, expect, test, vi } from 'vitest';
import { fromPromise } from 'xstate';
import { Client, listen } from '../support/http.js';
import { gate, question, siteOf } from '../support/sites.js';

let warnings: string[];
beforeEach(() => {
  warnings = [];
  vi.spyOn(console, 'warn').mockImplementation((text) => warnings.push(text));
});

const starred = (contains, name = 'Favorite') => favorite({ name, contains, favoritesOf: () => [] });
const custom =
  (First, more = {}) =>
  (contains) =>
    aspect('Own', {
      contains,
      machine: { initial: 'First', states: { First, ...more, OK: {} } },
      checks: First.on && { First: () => 'done' },
    });
const No = { type: 'final' };

test.each([
  ['favorite', starred, true],
  ['favorite under the name of another aspect', (contains) => starred(contains, 'AccessControl'), true],
  ['a check whose every answer passes', custom({ on: { done: 'OK', other: 'OK' } }), true],
  ['a refusal that no run reaches', custom({ on: { done: 'OK' } }, { No }), true],
  ['a promise with no refusal', custom({ invoke: { src: fromPromise(async () => {}), onDone: 'OK' } }), true],
  ['a refusal', (contains) => gate('Favorite', contains), false],
  ['a page', (contains) => question('Terms', contains), false],
  [
    'a guard before a refusal',
    custom({ always: [{ guard: () => true, target: 'OK' }, 'No'] }, { No }),
    false,
  ],
  ['favorite inside a refusal', (contains) => gate('Outer', [starred(contains)]), false],
])('a node inside %s', (_name, around, isOpen) => {
  for (const options of [{ path: '/book' }, {}, { path: '/book', public: true }]) {
    const book = node('Book', options);
    const { findings } = verify(siteOf([book], [around([book])]));
    const expected =
      isOpen && !options.public ? [expect.stringMatching(/Nothing protects "Book".*public: true/)] : [];
    expect(findings.filter(({ kind }) => kind === 'unprotected').map(({ message }) => message)).toEqual(
      expected,
    );
    expect(warnings.splice(0)).toEqual(expected);
  }
});

test('such a site still starts and serves, and the finding can be accepted', async () => {
  const book = node('Book', {});
  const site = siteOf([book], [starred([book])]);
  const app = express().get('/book', guard(site, book), (_req, res) => res.send('book'));
  expect((await new Client(await listen(app)).get('/book')).text).toBe('book');
  expect(verify(site, { claims: [{ accept: 'unprotected Book', because: 'It is free.' }] }).ok).toBe(true);
});

test('a tool that is given such an aspect as its protection is warned of', () => {
  const stars = starred([]);
  inspector(siteOf([], [stars]), { protect: stars });
  expect(warnings).toEqual([expect.stringContaining('Nothing protects "Gateweave inspector"')]);
});
