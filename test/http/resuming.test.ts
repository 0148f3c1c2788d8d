// Resuming over HTTP, where a GET passes its layers once more after the redirect.
import { aspect, node } from 'gateweave';
import { describe, expect, test, vi } from 'vitest';
import { assign, fromPromise } from 'xstate';
import { open, walkerOf } from '../support/http.js';
import { meter, page, question, siteOf } from '../support/sites.js';

const No = { type: 'final' };

/** One aspect, whose pages' names start with `Ask`, around a node, and `walk`, which answers pages in turn and gives the last response. */
async function serve({ initial = 'Ask', context, states, inner = false, identify, ...functions }) {
  const show = vi.fn((_req, res) => res.send('shown'));
  const target = node('Target', { path: '/x', methods: ['GET', 'POST'], show });
  const machine = { initial, context, states: { ...states, No, OK: {} } };
  const contains = [inner ? question('Inner', [target]) : target];
  const pages = Object.fromEntries(
    Object.keys(states)
      .filter((name) => name.startsWith('Ask'))
      .map((name) => [name, page(name)]),
  );
  const client = await open(siteOf([target], [aspect('A', { contains, machine, pages, ...functions })]), {
    identify,
  });
  return { client, show, walk: walkerOf(client) };
}

describe.each(['GET', 'POST'])('the charges that stand when %s is shown', (method) => {
  test('include one between two answers of the same page', async () => {
    const charge = meter();
    const states = {
      Ask: { on: { pay: 'Charge', go: { guard: ({ context }) => context.paid, target: 'OK' } } },
      Charge: { on: { done: { target: 'Ask', actions: assign({ paid: true }) } } },
    };
    const { walk } = await serve({ context: { paid: false }, states, effects: { Charge: charge } });
    expect([(await walk(method, 'go', 'pay', 'go')).text, charge.balance]).toEqual(['shown', 1]);
  });

  test('include each turn of a loop', async () => {
    const charge = meter();
    const again = {
      guard: ({ context }) => context.turn < 2,
      actions: assign({ turn: ({ context }) => context.turn + 1 }),
    };
    const states = { Charge: { on: { done: [again, 'Ask'] } }, Ask: { on: { go: 'OK' } } };
    const { walk } = await serve({
      initial: 'Charge',
      context: { turn: 0 },
      states,
      effects: { Charge: charge },
    });
    expect([(await walk(method, 'go')).text, charge.balance]).toEqual(['shown', 3]);
  });

  test('include each item that the visitor added', async () => {
    const cart = [];
    const add = ({ input, onAbort }) => onAbort(() => cart.pop()) ?? (cart.push(input.item) && 'done');
    const { walk } = await serve({
      states: { Ask: { on: { add: 'Add', go: 'OK' } }, Add: { on: { done: 'Ask' } } },
      effects: { Add: add },
    });
    await walk(
      method,
      'add',
      'add',
      ['add', { item: 'a', unread: 'x'.repeat(70_000) }],
      ['add', { item: 'a' }],
      ['add', { item: 'b' }],
      'go',
    );
    expect(cart).toEqual([undefined, undefined, 'a', 'a', 'b']);
  });

  test('include one that lies between two runs of the same check', async () => {
    const charge = meter();
    const states = {
      Verify: { on: { ok: 'OK', more: 'Charge' } },
      Charge: { on: { done: 'Ask' } },
      Ask: { on: { go: 'Verify' } },
    };
    const checks = { Verify: ({ input }) => (input.word === 'hi' ? 'ok' : 'more') };
    const { walk } = await serve({
      initial: 'AskFirst',
      states: { AskFirst: { on: { go: 'Verify' } }, ...states },
      checks,
      effects: { Charge: charge },
      inner: true,
    });
    expect([(await walk(method, 'go', ['go', { word: 'hi' }], 'yes')).text, charge.balance]).toEqual([
      'shown',
      1,
    ]);
  });

  test('are not doubled by a layer that identifies the visitor itself', async () => {
    const charge = meter();
    const states = {
      Who: { on: { known: 'Charge' } },
      Charge: { on: { done: 'Ask' } },
      Ask: { on: { stay: 'Ask', go: 'OK' } },
    };
    const checks = { Who: (visit) => Object.assign(visit, { subject: { id: 'a' } }) && 'known' };
    const { walk } = await serve({ initial: 'Who', states, checks, effects: { Charge: charge } });
    expect([(await walk(method, 'stay', 'go')).text, charge.balance]).toEqual(['shown', 1]);
  });
});

const decide = (guard) => [{ guard, target: 'OK' }, 'No'];
test.each([
  [
    'a guard',
    () => ({ states: { Ask: { on: { go: decide(({ context }) => context.visit.subject.allowed) } } } }),
  ],
  [
    'a promise',
    (allowed) => ({
      states: {
        Ask: { on: { go: 'Look' } },
        Look: {
          invoke: { src: fromPromise(async () => allowed()), onDone: decide(({ event }) => event.output) },
        },
      },
    }),
  ],
  [
    'a promise behind a check that read a field, and',
    (allowed) => ({
      states: {
        Ask: { on: { go: 'Verify' } },
        Verify: { on: { right: 'Look' } },
        Look: {
          invoke: {
            src: fromPromise(async ({ input }) => input === 'a' && allowed()),
            input: ({ context }) => context.visit.subject.id,
            onDone: decide(({ event }) => event.output),
          },
        },
      },
      checks: { Verify: ({ input }) => input.word && 'right' },
    }),
  ],
  [
    'context from before a page that read a field',
    (allowed) => ({
      initial: 'Look',
      states: {
        Look: { on: { seen: { target: 'Ask', actions: assign({ allowed }) } } },
        Ask: { on: { go: { target: 'Last', actions: assign({ word: ({ event }) => event.word }) } } },
        Last: { on: { seen: decide(({ context }) => context.allowed && context.word === 'hi') } },
      },
      checks: { Look: () => 'seen', Last: () => 'seen' },
    }),
  ],
])('%s after a passed page is asked again', async (_what, machineOf) => {
  let allowed = true;
  const { walk, show } = await serve({
    ...machineOf(() => allowed),
    inner: true,
    identify: () => ({ id: 'a', allowed }),
  });
  const waiting = [await walk('GET', ['go', { word: 'hi' }]), await walk('GET', ['go', { word: 'hi' }])];
  expect((await walk(waiting[0], 'yes')).text).toBe('shown');
  allowed = false;
  expect([(await walk(waiting[1], 'yes')).json.state, show.mock.calls.length]).toEqual(['A.No', 1]);
});

test('a check may stand both before and after its page', async () => {
  const states = { Verify: { on: { right: 'OK', wrong: 'Ask' } }, Ask: { on: { go: 'Verify' } } };
  const { walk } = await serve({
    initial: 'Verify',
    states,
    checks: { Verify: ({ input }) => (input.word === 'hi' ? 'right' : 'wrong') },
  });
  expect((await walk('GET', ['go', { word: 'no' }], ['go', { word: 'hi' }])).text).toBe('shown');
});

test('a check that a rerun reaches for the first time gets its fields by asking the page again', async () => {
  let mode = 'lax';
  const states = {
    Ask: { on: { go: 'Mode' } },
    Mode: { on: { lax: 'OK', strict: 'Cap' } },
    Cap: { on: { fine: 'OK', over: 'No' } },
  };
  const checks = { Mode: () => mode, Cap: ({ input }) => (input.amount > 100 ? 'over' : 'fine') };
  const { walk, show } = await serve({ states, checks, inner: true });
  const waiting = await walk('GET', ['go', { amount: 5000 }]);
  mode = 'strict';
  const again = await walk(waiting, 'yes');
  expect([
    again.json.state,
    (await walk(again, ['go', { amount: 5000 }])).json.state,
    show.mock.calls,
  ]).toEqual(['A.Ask', 'A.No', []]);
});

describe('a decline is never lost', () => {
  test('in a layer that identifies the visitor, whose earlier steps are not repeated', async () => {
    let funds = 'none';
    const [charge, mail] = [meter(), vi.fn(() => 'done')];
    const states = {
      Mail: { on: { done: 'Who' } },
      Who: { on: { known: 'Ask' } },
      Ask: { on: { pay: 'Funds', decline: 'No' } },
      Funds: { on: { enough: 'Charge', none: 'Ask' } },
      Charge: { on: { done: 'OK' } },
    };
    const checks = {
      Who: (visit) => Object.assign(visit, { subject: { id: 'a' } }) && 'known',
      Funds: () => funds,
    };
    const { walk, show } = await serve({
      initial: 'Mail',
      states,
      checks,
      effects: { Charge: charge, Mail: mail },
    });
    const waiting = await walk('GET', 'pay');
    funds = 'enough';
    expect([
      (await walk(waiting, 'decline')).json.state,
      charge.runs,
      mail.mock.calls.length,
      show.mock.calls,
    ]).toEqual(['A.No', 0, 1, []]);
  });

  test('when an effect that is restored no longer leads to the page', async () => {
    const charge = meter();
    const states = { Charge: { on: { dear: 'Ask', cheap: 'OK' } }, Ask: { on: { go: 'OK', decline: 'No' } } };
    const { walk, show } = await serve({
      initial: 'Charge',
      states,
      effects: { Charge: (visit) => charge(visit) && (charge.runs > 1 ? 'cheap' : 'dear') },
    });
    expect([(await walk('GET', 'decline')).status, charge.balance, show.mock.calls]).toEqual([409, 0, []]);
  });
});

test('a double click on a reply that pays says that it was sent, and does not ask again', async () => {
  const charge = meter();
  const { walk, show } = await serve({
    states: { Ask: { on: { pay: 'Charge' } }, Charge: { on: { done: 'OK' } } },
    effects: { Charge: charge },
  });
  const waiting = await walk('GET');
  await walk(waiting, 'pay');
  expect([(await walk(waiting, 'pay')).json.title, charge.balance, show.mock.calls.length]).toEqual([
    'Already sent',
    1,
    1,
  ]);
});

test('a note that equals a password is left out of the flow, and is no error', async () => {
  const seen = [];
  const Verify = ({ input, notes }) =>
    seen.push(notes.last) && Object.assign(notes, { last: input.password }) && 'wrong';
  const { walk } = await serve({
    states: { Ask: { on: { go: 'Verify' } }, Verify: { on: { right: 'OK', wrong: 'Ask' } } },
    checks: { Verify },
  });
  const guess = ['go', { password: 'hunter22' }];
  expect([(await walk('GET', guess, guess)).json.state, seen]).toEqual(['A.Ask', [undefined, undefined]]);
});

test("a page's custom actions run once, and retries do not make its flow grow", async () => {
  const actions = vi.fn();
  const { walk } = await serve({
    states: { Ask: { on: { retry: 'Ask', go: { target: 'OK', actions } } } },
    inner: true,
  });
  const [few, many] = [await walk('GET', 'retry'), await walk('GET', ...Array(20).fill('retry'))];
  expect(many.form.hidden._flow).toHaveLength(few.form.hidden._flow.length);
  expect([(await walk(many, 'go', 'yes')).text, actions.mock.calls.length]).toEqual(['shown', 1]);
});

test('an effect with no undo runs anew if the machine comes to it once more', async () => {
  const things = [];
  const states = { Has: { on: { yes: 'OK', no: 'Make' } }, Make: { on: { made: 'Has' } } };
  const { walk } = await serve({
    initial: 'Has',
    states,
    inner: true,
    checks: { Has: () => (things.length > 0 ? 'yes' : 'no') },
    effects: { Make: () => things.push(1) && 'made' },
  });
  const waiting = await walk('GET');
  things.pop();
  expect([(await walk(waiting, 'yes')).text, things]).toEqual(['shown', [1]]);
});

describe('a flow that could never end fails with the way to mend it', () => {
  const states = { Ask: { on: { go: 'Use' } }, Use: { on: { done: 'OK', wrong: 'Ask' } } };

  test('an effect that needs a secret again', async () => {
    const charge = meter();
    const { walk, show } = await serve({
      states,
      inner: true,
      effects: { Use: (visit) => (visit.input.code === 'GIFT' ? charge(visit) : 'wrong') },
    });
    expect((await walk('GET', ['go', { code: 'GIFT' }], 'yes')).text).toMatch(
      /A.Use reads a password or code and has an undo/,
    );
    expect([show.mock.calls, charge.balance]).toEqual([[], 0]);
  });

  test('a subject that no session keeps, unless the same request can finish', async () => {
    const checks = { Use: (visit) => Object.assign(visit, { subject: { id: visit.input.name } }) && 'done' };
    expect((await (await serve({ states, checks })).walk('GET', ['go', { name: 'a' }])).text).toBe('shown');
    const { walk, show } = await serve({ states, checks, inner: true });
    expect([(await walk('GET', ['go', { name: 'a' }])).text, show.mock.calls]).toEqual([
      expect.stringContaining('visit.startSession()'),
      [],
    ]);
  });
});

test("neither the node's password nor a numeric code gets into a flow by way of context", async () => {
  const states = { Ask: { on: { go: { actions: assign({ typed: ({ event }) => event.pin }) } } } };
  const { client, walk } = await serve({ states, context: ({ input }) => ({ form: input.visit.input }) });
  expect((await client.post('/x', { password: 'hunter22' })).text).toMatch(/copies a password/);
  expect((await walk('GET', ['go', { pin: 123456 }])).text).toMatch(/copies a password/);
});
