import { aspect, node } from 'gateweave';
import { expect, test, vi } from 'vitest';
import { assign } from 'xstate';
import { gate, meter, page, question, siteOf, worker } from '../support/sites.js';

const book = node('Book', {});
const inner = question('Inner', [book]);

/** Ask → Step → OK, where Step may lead back to the page or refuse. */
const asksThen = (kind, step, contains = [inner]) =>
  aspect('Outer', {
    contains,
    machine: {
      initial: 'Ask',
      states: {
        Ask: { on: { submit: 'Step' } },
        Step: { on: { done: 'OK', again: 'Ask', failed: 'Failed' } },
        Failed: { type: 'final' },
        OK: {},
      },
    },
    [kind]: { Step: step },
    pages: { Ask: page('OuterPage') },
  });

test('a visitor can send only what the waiting page offers', async () => {
  const verify = vi.fn(() => 'done');
  const run = await siteOf([book], [asksThen('checks', verify, [book])]).visit(book);
  expect(run).toMatchObject({ status: 'waiting', state: 'Outer.Ask', events: ['submit'], httpStatus: 401 });
  for (const event of ['done', 'xstate.init', '__proto__', '*', undefined, ['submit']]) {
    await expect(run.send(event)).rejects.toThrow(/Outer.Ask (does not offer|needs one field).*"submit"/);
  }
  expect(verify).not.toHaveBeenCalled();
  const shown = await run.send('submit', { type: 'done' });
  expect([run.status, shown.status, verify.mock.calls.length]).toEqual(['waiting', 'shown', 1]);
  await expect(shown.send('submit')).rejects.toThrow(/waits for no event/);
});

test('an outer layer that now refuses, refuses', async () => {
  let answer = 'pass';
  const run = await siteOf([book], [gate('Outer', [inner], () => answer)]).visit(book);
  answer = 'fail';
  expect((await run.send('yes')).state).toBe('Outer.Refused');
});

test('a page that was passed is not asked again, and its password is not needed again', async () => {
  const verify = vi.fn(({ input }) => (input.password === 'right' ? 'done' : 'again'));
  let run = await siteOf([book], [asksThen('checks', verify)]).visit(book);
  run = await run.send('submit', { password: 'wrong' });
  run = await run.send('submit', { password: 'right' });
  expect(run.state).toBe('Inner.Ask');
  expect((await run.send('yes')).status).toBe('shown');
  expect(verify).toHaveBeenCalledTimes(2);
});

test.each([
  ['failed', 'Outer.Failed'],
  ['again', 'Outer.Ask'],
])('a check after a passed page runs again if it read no field: %s', async (later, state) => {
  let answer = 'done';
  const run = await (await siteOf([book], [asksThen('checks', () => answer)]).visit(book)).send('submit');
  answer = later;
  expect((await run.send('yes')).state).toBe(state);
});

test('another subject is asked again, and cannot answer in place of the first', async () => {
  let id = 'a';
  const identifies = (visit) => {
    visit.subject = { id };
    return 'pass';
  };
  const site = siteOf([book], [gate('Who', [question('Outer', [inner])], identifies)]);
  const [first, second] = [await site.visit(book), await (await site.visit(book)).send('yes')];
  id = 'b';
  expect((await first.send('yes')).state).toBe('Outer.Ask');
  expect((await second.send('yes')).state).toBe('Outer.Ask');
});

test('a layer that identifies the visitor itself can go on to a page', async () => {
  let id = 'a';
  const own = aspect('Own', {
    contains: [book],
    machine: {
      initial: 'Who',
      states: { Who: { on: { known: 'Ask' } }, Ask: { on: { yes: 'OK' } }, OK: {} },
    },
    checks: {
      Who: (visit) => {
        visit.subject = { id };
        return 'known';
      },
    },
    pages: { Ask: page('OwnPage') },
  });
  const run = await siteOf([book], [own]).visit(book);
  expect(await run.send('yes')).toMatchObject({ status: 'shown', subject: { id: 'a' } });
  id = 'b';
  expect((await run.send('yes')).state).toBe('Own.Ask');
});

test('a refunded charge is charged anew, and an effect with no undo is not repeated', async () => {
  const charge = meter();
  const mail = vi.fn(({ notes }) => {
    notes.receipt = 7;
    return 'done';
  });
  const run = await siteOf([book], [worker('Mail', [worker('Charge', [inner], charge)], mail)]).visit(book);
  expect(charge.balance).toBe(0);
  expect(await run.send('yes')).toMatchObject({ status: 'shown', notes: { receipt: 7 } });
  expect([charge.runs, charge.balance, mail.mock.calls.length]).toEqual([2, 1, 1]);
});

test('a charge behind a passed page is charged anew, with the fields that are no secret', async () => {
  const [charge, seen] = [meter(), []];
  const effect = (visit) => {
    seen.push([visit.input.copies, visit.input.cardPin]);
    return charge(visit);
  };
  const run = await siteOf([book], [asksThen('effects', effect)]).visit(book);
  const shown = await (await run.send('submit', { copies: '2', cardPin: '1234' })).send('yes');
  expect([shown.status, charge.balance]).toEqual(['shown', 1]);
  expect(seen).toEqual([
    ['2', '1234'],
    ['2', undefined],
  ]);
});

const chargesThenAsks = (effect) =>
  aspect('Pay', {
    contains: [book],
    machine: {
      initial: 'Charge',
      states: {
        Charge: { on: { done: 'Ask', failed: 'Failed' } },
        Ask: { on: { yes: 'OK', change: 'Charge' } },
        Failed: { type: 'final' },
        OK: {},
      },
    },
    effects: { Charge: effect },
    pages: { Ask: page('PayPage') },
  });

test('a charge before the page of its own layer stands exactly once when the node is shown', async () => {
  const charge = meter();
  let run = await siteOf([book], [chargesThenAsks(charge)]).visit(book);
  for (const event of ['change', 'change']) {
    run = await run.send(event);
    expect(charge.balance).toBe(0);
  }
  expect([(await run.send('yes')).status, charge.balance]).toEqual(['shown', 1]);
});

test('if that charge fails the second time, the reply does not count', async () => {
  const charge = meter();
  const run = await siteOf(
    [book],
    [chargesThenAsks((visit) => (charge.runs ? 'failed' : charge(visit)))],
  ).visit(book);
  expect((await run.send('yes')).state).toBe('Pay.Failed');
});

test("a page's fields stay in its layer, and the others see the node's form", async () => {
  const seen = [];
  const looks = (answer) => (visit) => {
    seen.push(visit.input);
    return answer;
  };
  const middle = asksThen('checks', looks('done'), [gate('Last', [book], looks('pass'))]);
  const run = await siteOf([book], [gate('First', [middle], looks('pass'))]).visit(book, {
    input: { amount: 5 },
  });
  await run.send('submit', { amount: 500 });
  expect(seen).toEqual([{ amount: 5 }, { amount: 5 }, { amount: 500 }, { amount: 5 }]);
});

test('a machine that copies a password into its context is stopped', async () => {
  const actions = assign({ typed: ({ event }) => event.password });
  const leaky = aspect('Leaky', {
    contains: [inner],
    machine: { initial: 'Ask', states: { Ask: { on: { submit: { target: 'OK', actions } } }, OK: {} } },
    pages: { Ask: page('LeakyPage') },
  });
  const run = await siteOf([book], [leaky]).visit(book);
  await expect(run.send('submit', { password: 'hunter22' })).rejects.toThrow(/copies a password/);
});
