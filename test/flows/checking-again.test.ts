import { inspect } from 'node:util';
import express from 'express';
import { node } from 'gateweave';
import { confirm, loggedOnUser, logOn, oncePer } from 'gateweave/aspects';
import { router } from 'gateweave/express';
import { describe, expect, test, vi } from 'vitest';
import { assign, fromPromise } from 'xstate';
import { MINUTE, stopClock } from '../support/clock.js';
import { open, walkerOf } from '../support/http.js';
import { gate, meter, page, question, siteOf } from '../support/sites.js';
import { adminPolicy, echo, layer, serve } from '../support/stacks.js';
import { temporaryStore, users } from '../support/stores.js';

const identify = () => ({ id: 'a' });
const done = () => 'done';
const isAdmin = ({ access }) => access.hasRole('admin');
const ASK = { on: { go: 'OK', no: 'No' } };

/** One aspect around a node, over HTTP. `walk` answers pages in turn, and gives the last response. */
async function around(states, { inner = false, policy = undefined, target = {}, ...functions } = {}) {
  const show = vi.fn((req, res) => res.json({ notes: req.visit.notes, context: req.visit.context }));
  const shown = node('Target', { path: '/x', methods: ['GET', 'POST'], show, ...target });
  const aspect = layer('A', [inner ? question('Inner', [shown]) : shown], states, functions);
  const client = await open(siteOf([shown], [aspect], { policy }), { identify });
  return { client, show, walk: walkerOf(client) };
}

test("a load that looks at input late sees the original request, and never a page's fields", async () => {
  const load = async (visit) => (await Promise.resolve()) ?? { id: visit.input.id };
  const { client, show } = await around(
    { Ask: { on: { go: 'Owns' } }, Owns: { on: { yes: 'OK', no: 'No' } } },
    {
      target: { load },
      checks: { Owns: async ({ resource }) => ((await resource()).id === 'mine' ? 'yes' : 'no') },
    },
  );
  const answer = async (id, other) =>
    (await client.reply(await client.post('/x', { id }), 'go', { id: other })).status;
  expect([await answer('theirs', 'mine'), show.mock.calls.length, await answer('mine', 'theirs')]).toEqual([
    403, 0, 200,
  ]);
});

describe.each(['GET', 'POST'])('%s', (method) => {
  const roleCheck = { Role: (visit) => (isAdmin(visit) ? 'granted' : 'denied') };
  const adminGuard = ({ context }) => isAdmin(context.visit);
  const mail = { Mail: { on: { done: 'Ask' } } };

  test.each([
    ['a check', { Role: { on: { granted: 'Ask', denied: 'No' } }, Ask: ASK }, { checks: roleCheck }],
    [
      'a check before a lasting effect',
      { Role: { on: { granted: 'Mail', denied: 'No' } }, ...mail, Ask: ASK },
      { checks: roleCheck, effects: { Mail: done } },
    ],
    [
      'a guard before a lasting effect',
      { Start: { always: [{ guard: adminGuard, target: 'Mail' }, 'No'] }, ...mail, Ask: ASK },
      { effects: { Mail: done } },
    ],
    [
      'context that a guard reads after the page',
      { Ask: { on: { go: [{ guard: ({ context }) => context.admin, target: 'OK' }, 'No'] } } },
      { context: ({ input }) => ({ admin: isAdmin(input.visit) }) },
    ],
    [
      'a note that a check reads after the page',
      { Note: { on: { done: 'Ask' } }, Ask: { on: { go: 'Last' } }, Last: { on: { yes: 'OK', no: 'No' } } },
      {
        checks: {
          Note: (visit) => (isAdmin(visit) ? Object.assign(visit.notes, { admin: true }) && 'done' : 'done'),
          Last: ({ notes }) => (notes.admin ? 'yes' : 'no'),
        },
      },
    ],
    [
      'a promise before a lasting effect',
      {
        Look: {
          invoke: {
            src: fromPromise(async ({ input }) => isAdmin(input)),
            input: ({ context }) => context.visit,
            onDone: [{ guard: ({ event }) => event.output, target: 'Mail' }, 'No'],
          },
        },
        ...mail,
        Ask: ASK,
      },
      { effects: { Mail: done } },
    ],
  ])(
    "is refused if a role is revoked while its own layer's page waits: %s",
    async (_what, states, functions) => {
      const { policy, revoke } = await adminPolicy();
      const { walk, show } = await around(states, { policy, ...functions });
      const [first, second] = [await walk(method), await walk(method)];
      expect((await walk(first, 'go')).status).toBe(200);
      await revoke();
      expect([(await walk(second, 'go')).json.state, show.mock.calls.length]).toEqual(['A.No', 1]);
    },
  );

  test.each([
    ['is asked again', 'Ask', {}, 403],
    ['is not asked again once a lasting effect has followed it', 'Mail', {}, 200],
    ['is asked again even then if it is marked', 'Mail', { recheck: true }, 403],
  ])('a check before the page %s', async (_what, next, meta, status) => {
    let answer = 'pass';
    const { walk, show } = await around(
      { Verify: { on: { pass: next, fail: 'No' }, meta }, ...mail, Ask: ASK },
      { checks: { Verify: () => answer }, effects: { Mail: done } },
    );
    const asked = await walk(method);
    answer = 'fail';
    expect([(await walk(asked, 'go')).status, show.mock.calls.length]).toEqual([
      status,
      Number(status === 200),
    ]);
  });

  test.each([
    ['nothing', () => {}],
    ['a note under a secret name', ({ notes }) => Object.assign(notes, { token: 'abcdef' })],
    ['a subject', (visit) => Object.assign(visit, { subject: { id: 'a', invited: true } })],
    ['a context', (visit) => Object.assign(visit, { context: 'p1' })],
  ])('a one-time link whose check leaves %s ends at its page, once', async (_what, leave) => {
    const uses = [];
    const Verify = (visit) => (uses.length > 0 ? 'used' : void leave(visit) || 'unused');
    const { walk, show } = await around(
      {
        Verify: { on: { unused: 'Ask', used: 'Gone' } },
        Ask: { on: { go: 'Use' } },
        Use: { on: { done: 'OK' } },
        Gone: { type: 'final', meta: { status: 410 } },
      },
      { checks: { Verify }, effects: { Use: () => uses.push(1) && 'done' } },
    );
    const [first, otherTab] = [await walk(method), await walk(method)];
    const expected = { notes: {} };
    leave(expected);
    expect((await walk(first, 'go')).json).toEqual({ ...expected, subject: undefined });
    expect([
      (await walk(otherTab, 'go')).status,
      (await walk(method)).status,
      show.mock.calls.length,
    ]).toEqual([410, 410, 1]);
  });

  describe.each([
    ['in the layer that waits', { AskSure: { on: { yes: 'OK' } } }, 'AskSure', false],
    ['around the layer that waits', {}, 'OK', true],
  ])("a check of a page's field, %s,", (_where, more, next, inner) => {
    const states = { Ask: { on: { go: 'Cap' } }, Cap: { on: { fine: next, over: 'No' } }, ...more };

    test.each([{}, { password: 'hunter22' }])(
      'is asked again with that field, also beside %j',
      async (extra) => {
        let cap = 100;
        const checks = { Cap: ({ input }) => (input.amount > cap ? 'over' : 'fine') };
        const { walk, show } = await around(states, { inner, checks });
        const answer = ['go', { amount: 50, ...extra }];
        const [first, second] = [await walk(method, answer), await walk(method, answer)];
        expect((await walk(first, 'yes')).status).toBe(200);
        cap = 10;
        expect([(await walk(second, 'yes')).json.state, show.mock.calls.length]).toEqual(['A.No', 1]);
      },
    );

    test.each(['password', 'g-recaptcha-response', 'cardNumber', 'firstPet'])(
      'is not asked again if that is the secret %s',
      async (name) => {
        const Cap = vi.fn(({ input }) => (input[name] === 'right' ? 'fine' : 'over'));
        const { walk } = await around(states, {
          inner,
          checks: { Cap },
          target: { secretFields: ['firstPet'] },
        });
        expect([
          (await walk(method, ['go', { [name]: 'right' }], 'yes')).status,
          Cap.mock.calls.length,
        ]).toEqual([200, 1]);
      },
    );

    test('holds the answer against the riddle that was shown, and not against a new one', async () => {
      let riddles = 0;
      const checks = {
        Pose: ({ notes }) => Object.assign(notes, { riddle: ++riddles }) && 'done',
        Cap: ({ input, notes }) => (input.answer === notes.riddle ? 'fine' : 'over'),
      };
      const { walk } = await around({ Pose: { on: { done: 'Ask' } }, ...states }, { inner, checks });
      expect((await walk(method, ['go', { answer: 1 }], 'yes')).status).toBe(200);
    });
  });

  test('terms that were accepted in another tab are not recorded twice, and can still be declined', async () => {
    const [show, store] = [echo(), await temporaryStore()];
    const shown = node('Target', { path: '/x', methods: ['GET', 'POST'], show });
    const terms = confirm({ title: 'Terms', text: 'Ours.', version: '1', store, contains: [shown] });
    const client = await open(siteOf([shown], [terms]), { identify });
    const tabs = [
      await client.send(method, '/x'),
      await client.send(method, '/x'),
      await client.send(method, '/x'),
    ];
    const statuses = [];
    for (const event of ['accept', 'accept', 'decline'])
      statuses.push((await client.reply(tabs.pop(), event)).status);
    expect([statuses, show.mock.calls.length]).toEqual([[200, 200, 403], 2]);
  });

  test('a page that waits for something outside lets the visitor through once that has happened', async () => {
    let paid = false;
    const { walk } = await around(
      { Verify: { on: { paid: 'OK', unpaid: 'Ask' } }, Ask: { on: { again: 'Verify' } } },
      { checks: { Verify: () => (paid ? 'paid' : 'unpaid') } },
    );
    const waiting = await walk(method, 'again');
    paid = true;
    expect([waiting.json.state, (await walk(waiting, 'again')).status]).toEqual(['A.Ask', 200]);
  });
});

test('across the redirect a role check is asked again, and a plain check is not', async () => {
  const [{ policy, revoke }, Plain] = [await adminPolicy(), vi.fn(done)];
  const { client, walk, show } = await around(
    { Plain: { on: { done: 'Role' } }, Role: { on: { granted: 'Ask', denied: 'No' } }, Ask: ASK },
    { policy, checks: { Plain, Role: (visit) => (isAdmin(visit) ? 'granted' : 'denied') } },
  );
  expect((await client.reply(await walk('GET'), 'go', {}, { follow: false })).status).toBe(303);
  await revoke();
  expect([(await walk('GET')).status, Plain.mock.calls.length, show.mock.calls]).toEqual([403, 2, []]);
});

test('an answer that the visitor has replaced is never acted on', async () => {
  let funds = 10;
  const charge = meter();
  const count = assign({ tries: ({ context }) => context.tries + 1 });
  const { walk, show } = await around(
    {
      Ask: { on: { pay: 'Funds' } },
      Funds: { on: { enough: 'Charge', short: { target: 'Ask', actions: count } } },
      Charge: { on: { done: 'OK' } },
    },
    {
      context: { tries: 0 },
      checks: { Funds: ({ input }) => (input.amount > funds ? 'short' : 'enough') },
      effects: { Charge: charge },
    },
  );
  const waiting = await walk('POST', ['pay', { amount: 500 }]);
  funds = 1000;
  expect([(await walk(waiting, ['pay', { amount: 5 }])).json.state, charge.runs, show.mock.calls]).toEqual([
    'A.Ask',
    0,
    [],
  ]);
});

test('a lasting effect is not repeated when a page has come before it in the meantime', async () => {
  let answer = 'pass';
  const Mail = vi.fn(done);
  const { walk } = await around(
    {
      Verify: { on: { pass: 'Mail', fail: 'Ask' } },
      Ask: { on: { go: 'Mail' } },
      Mail: { on: { done: 'OK' } },
    },
    { inner: true, checks: { Verify: () => answer }, effects: { Mail } },
  );
  const waiting = await walk('GET');
  answer = 'fail';
  expect([(await walk(waiting, 'yes', 'go', 'yes')).status, Mail.mock.calls.length]).toEqual([200, 1]);
});

test("the custom actions on the way to a page do not run again with the page's checks", async () => {
  const entry = vi.fn();
  const { walk } = await around(
    { Verify: { entry, on: { done: 'Ask' } }, Ask: { entry, ...ASK } },
    { checks: { Verify: done } },
  );
  expect([(await walk('GET', 'go')).status, entry.mock.calls.length]).toEqual([200, 2]);
});

test.each([
  ['effects', 'reason'],
  ['checks', 'password'],
])(
  'a guard that asks for a role is asked again behind one of the %s that has read %s',
  async (kind, field) => {
    const { policy, revoke } = await adminPolicy();
    const Step = vi.fn(({ input }) => input[field] && 'done');
    const { walk, show } = await around(
      {
        Ask: { on: { go: 'Step' } },
        Step: { on: { done: [{ guard: ({ context }) => isAdmin(context.visit), target: 'OK' }, 'No'] } },
      },
      { policy, inner: true, [kind]: { Step } },
    );
    const waiting = await walk('POST', ['go', { [field]: 'because' }]);
    await revoke();
    expect([(await walk(waiting, 'yes')).json.state, Step.mock.calls.length, show.mock.calls]).toEqual([
      'A.No',
      1,
      [],
    ]);
  },
);

test('a lasting effect that read a page is not repeated when that page is no longer needed', async () => {
  const saved = [];
  const { walk } = await around(
    { Known: { on: { yes: 'Mail', no: 'Ask' } }, Ask: { on: { go: 'Mail' } }, Mail: { on: { done: 'OK' } } },
    {
      inner: true,
      checks: { Known: () => (saved.length > 0 ? 'yes' : 'no') },
      effects: { Mail: ({ input }) => saved.push(input.email) && 'done' },
    },
  );
  expect([(await walk('GET', ['go', { email: 'a@example.com' }], 'yes')).status, saved]).toEqual([
    200,
    ['a@example.com'],
  ]);
});

test('failed attempts that go by way of a second page do not make the flow grow', async () => {
  const { walk } = await around(
    {
      Ask: { on: { go: 'Try' } },
      Try: { on: { right: 'OK', wrong: 'AskRetry' } },
      AskRetry: { on: { retry: 'Ask' } },
    },
    { effects: { Try: () => 'wrong' } },
  );
  const sizeAfter = async (tries) =>
    (await walk('GET', ...Array(tries).fill(['go', 'retry']).flat())).form.hidden._flow.length;
  expect(await sizeAfter(10)).toBe(await sizeAfter(1));
});

test('a marked check that needs a secret fails with the fix', async () => {
  const { walk, show } = await around(
    { Ask: { on: { go: 'Verify' } }, Verify: { on: { done: 'OK' }, meta: { recheck: true } } },
    { checks: { Verify: ({ input }) => input.password && 'done' } },
  );
  expect([(await walk('GET', ['go', { password: 'hunter22' }])).text, show.mock.calls]).toEqual([
    expect.stringMatching(/A.Verify is marked "recheck".*a check of its own/),
    [],
  ]);
});

test('a visit and its access, however they are serialised, tell nothing about other subjects', async () => {
  const { policy } = await adminPolicy();
  const show = ({ visit }, res) =>
    res.send(
      [visit, visit.access, { ...visit.access }]
        .map((one) => JSON.stringify(one) + inspect(one, { depth: 9 }))
        .join(),
    );
  const shown = node('Target', { path: '/x', show });
  const client = await open(siteOf([shown], [gate('Any', [shown])], { policy }), { identify });
  const { text } = await client.get('/x');
  expect([text.includes('"id":"a"'), text.includes('other')]).toEqual([true, false]);
});

describe("logOn in a node's own machine", () => {
  async function entrance(options, method = 'GET') {
    const show = vi.fn((req, res) => res.send(`in as ${req.visit.subject.id}`));
    const enter = node('Enter', {
      path: '/enter',
      methods: ['GET', 'POST'],
      show,
      machine: {
        initial: 'Ask',
        states: { Ask: { on: { go: 'Let' } }, Let: { on: { done: 'Showing' } }, Showing: {} },
      },
      effects: { Let: (visit) => logOn(visit, { id: visit.input.name }).then(done) },
      pages: { Ask: page('AskPage') },
    });
    const client = await serve(express, (app) => app.use(router(siteOf([enter]), options)));
    return { show, response: await client.reply(await client.send(method, '/enter'), 'go', { name: 'a' }) };
  }

  test.each([
    [{}, 'GET'],
    [{}, 'POST'],
    [{ identify: loggedOnUser(users) }, 'GET'],
  ])('shows the node to that subject: case %#', async (options, method) => {
    expect((await entrance(options, method)).response.text).toBe('in as a');
  });

  test('fails with the fix if the identify that is there does not read it back', async () => {
    const { response, show } = await entrance({ identify: () => undefined });
    expect([response.text, show.mock.calls]).toEqual([
      expect.stringContaining('identify: loggedOnUser(users)'),
      [],
    ]);
  });
});

describe('oncePer', () => {
  async function mailing(options, send = vi.fn()) {
    const once = oncePer({ name: 'code', minutes: 10, store: await temporaryStore() });
    const shown = node('Target', { path: '/x', show: echo() });
    const effects = {
      Mail: (visit) => once.run(visit, send).then(done),
      Use: (visit) => once.reset(visit).then(done),
    };
    const states = { Mail: { on: { done: 'Ask' } }, Ask: { on: { go: 'Use' } }, Use: { on: { done: 'OK' } } };
    return { send, client: await open(siteOf([shown], [layer('A', [shown], states, { effects })]), options) };
  }

  test.each([
    ['a subject', { identify }, 1],
    ['an anonymous browser', {}, 2],
  ])(
    'sends %s one mail however often the page is reloaded, until the time is up',
    async (_who, options, withOther) => {
      const wait = stopClock();
      const { client, send } = await mailing(options);
      await client.get('/x');
      await Promise.all([client.get('/x'), client.get('/x')]);
      wait(10 * MINUTE - 1);
      await client.get('/x');
      await client.other().get('/x');
      expect(send).toHaveBeenCalledTimes(withOther);
      wait(1);
      await client.get('/x');
      expect(send).toHaveBeenCalledTimes(withOther + 1);
    },
  );

  test('counts neither a mail that failed nor one whose code was used', async () => {
    const { client, send } = await mailing({ identify }, vi.fn().mockRejectedValueOnce(new Error('down')));
    expect((await client.get('/x')).status).toBe(500);
    await client.reply(await client.get('/x'), 'go');
    await client.get('/x');
    expect(send).toHaveBeenCalledTimes(3);
  });

  test.each([
    [{ minutes: 1 }, /needs a "name"/],
    [{ name: 'a', minutes: '5' }, /above 0/],
    [{ name: 'a', minutes: 1, hours: 2 }, /unknown option "hours"/],
  ])('refuses the options %j', (options, message) => {
    expect(() => oncePer(options)).toThrow(message);
  });
});
