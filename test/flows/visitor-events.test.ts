import { aspect, node } from 'gateweave';
import { describe, expect, test, vi } from 'vitest';
import { assign, enqueueActions } from 'xstate';
import { page, siteOf } from '../support/sites.js';
import { layer } from '../support/stacks.js';

const book = node('Book', {});
const No = { type: 'final' };

describe('an event that a page and a check both inherit', () => {
  /** G holds a page and the check after it. The states beside it are bound by their names. */
  function grouped(on, beside, verify = { invalid: 'Ask' }) {
    const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
    const G = {
      initial: 'Ask',
      on,
      states: { Ask: { on: { submit: 'Verify' } }, Verify: { on: verify }, Last: { type: 'history' } },
    };
    const bound = (prefix, make) =>
      Object.fromEntries(
        Object.keys(beside)
          .filter((name) => name.startsWith(prefix))
          .map((name) => [name, make(name)]),
      );
    const machine = {
      id: 'm',
      initial: beside.CheckFirst ? 'CheckFirst' : 'G',
      states: { G, ...beside, No, OK: {} },
    };
    const around = aspect('A', {
      contains: [book],
      machine,
      checks: { Verify: () => 'valid', ...bound('Check', () => () => 'done') },
      effects: bound('Log', () => () => 'done'),
      pages: { Ask: page('Ask'), ...bound('Page', page) },
    });
    return { site: siteOf([book], [around]), warn };
  }

  const Log = { on: { done: 'OK' } };
  test.each([
    ['an effect', { valid: 'Log' }, { Log }],
    ['a check', { valid: 'Check' }, { Check: { on: { done: 'OK', failed: 'No' } } }],
    [
      'an effect that leads back to the start',
      { valid: 'Log' },
      { CheckFirst: { on: { done: 'G', known: 'OK' } }, Log: { on: { done: 'CheckFirst' } } },
    ],
    [
      'an action that leads back to the start',
      { valid: { target: 'CheckFirst', actions: assign({ ok: true }) } },
      { CheckFirst: { on: { done: 'G', known: 'OK' } } },
    ],
    [
      'a second page and its check',
      { valid: 'Page' },
      { Page: { on: { go: 'Check' } }, Check: { on: { done: 'OK', failed: 'No' } } },
      { trusted: '#m.OK' },
    ],
    ['an eventless transition', { valid: 'On' }, { On: { always: 'OK' } }],
    ['another page', { valid: 'Page' }, { Page: { on: { go: 'OK', back: 'G' } } }],
    ['a nested final state', { valid: 'H' }, { H: { initial: 'End', states: { End: No }, onDone: 'OK' } }],
    [
      'a state that has another way in',
      { valid: 'Log' },
      { CheckFirst: { on: { done: 'G', trusted: 'Log' } }, Log },
    ],
    [
      'an effect, where the check has a second way on',
      { valid: 'Log' },
      { Log },
      { invalid: 'Ask', trusted: '#m.OK' },
    ],
    [
      'a page, where the check has a second way on',
      { valid: 'Page' },
      { Page: { on: { go: 'OK' } } },
      { trusted: '#m.OK' },
    ],
  ])(
    "is not the visitor's to send if it leads past the check through %s",
    async (_what, on, beside, verify = undefined) => {
      const { site, warn } = grouped(on, beside, verify);
      const run = await site.visit(book);
      await expect(run.send('valid')).rejects.toThrow(/does not offer the event "valid"/);
      expect(warn).toHaveBeenCalledWith(expect.stringContaining('Move "valid" down'));
      expect(run.events).toEqual(['submit']);
    },
  );

  test('nor if it only sets what a guard goes by', async () => {
    const { site } = grouped({ valid: { actions: assign({ ok: true }) } }, {});
    expect((await site.visit(book)).events).toEqual(['submit']);
  });

  test.each([
    ['a refusal', 'No', {}],
    ['a refusal after an effect', 'Log', { Log: { on: { done: 'No' } } }],
    ['the start', 'CheckFirst', { CheckFirst: { on: { done: 'G', trusted: 'OK' } } }],
    ['a page that leads back', 'Page', { Page: { on: { back: 'G.Last' } } }],
    [
      'another page with a check of its own',
      'Page',
      { Page: { on: { go: 'Check' } }, Check: { on: { done: 'OK', failed: 'No' } } },
    ],
  ])('is offered if it leads to %s', async (_what, target, beside) => {
    const { site, warn } = grouped({ other: target }, beside, { valid: '#m.OK', invalid: 'Ask' });
    expect([(await site.visit(book)).events, warn.mock.calls]).toEqual([['submit', 'other'], []]);
  });
});

describe('an event that a machine sends to itself', () => {
  const siteWith = (entry) =>
    siteOf(
      [book],
      [
        layer(
          'A',
          [book],
          { Verify: { entry, on: { pass: 'OK', blocked: 'No' } } },
          { checks: { Verify: () => 'pass' } },
        ),
      ],
    );

  test.each([
    ['an action', ({ self }) => self.send({ type: 'blocked' })],
    ['assign', assign(({ self }) => self.send({ type: 'blocked' }) ?? {})],
    ['enqueueActions', enqueueActions(({ self }) => self.send({ type: 'blocked' }))],
    ['an async action', async ({ self: me }) => me.send({ type: 'blocked' })],
  ])('from %s fails the visit, and names raise', async (_what, entry) => {
    vi.spyOn(console, 'error').mockImplementation(() => {});
    await expect(siteWith(entry).visit(book)).rejects.toThrow(/self\.send.*raise/);
  });

  test('after an await, when the visit would be over, is refused by weave', () => {
    const entry = async ({ self }) => (await true) && self.send({ type: 'blocked' });
    expect(() => siteWith(entry)).toThrow(/self\.send.*raise/);
  });
});
