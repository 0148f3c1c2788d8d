import { aspect, node, WeaveError, weave } from 'gateweave';
import { describe, expect, test } from 'vitest';
import { createMachine, fromCallback, fromPromise, raise, sendTo, spawnChild } from 'xstate';
import { gate, home, page, question, siteOf } from '../support/sites.js';

function problemsOf(build) {
  try {
    build();
  } catch (error) {
    expect(error).toBeInstanceOf(WeaveError);
    for (const problem of error.problems) expect(problem).toMatch(/\. Fix: \S/);
    return error.problems;
  }
  throw new Error('The site was woven.');
}

const chain = (length, inner) =>
  Array.from({ length }).reduce((member, _, index) => gate(`A${index}`, [member]), inner);

describe('the order of layers', () => {
  test('a container comes first, then the order of first appearance, and each aspect runs once', () => {
    const book = node('Book', {});
    const access = gate('AccessControl', [book, gate('Limit', [book]), gate('Favorite', [book, book])]);
    expect(siteOf([book], [access, access]).layers(book)).toEqual([
      'AccessControl',
      'Limit',
      'Favorite',
      'Book',
    ]);
  });

  test('a container that appears late still runs before what it contains', () => {
    const book = node('Book', {});
    const inner = gate('Inner', [book]);
    expect(siteOf([book], [inner, gate('Outer', [inner])]).layers('Book')).toEqual([
      'Outer',
      'Inner',
      'Book',
    ]);
  });

  test('an order on a node holds for that node alone', () => {
    const [book, paper] = [node('Book', { order: ['Favorite', 'Limit'] }), node('Paper', {})];
    const site = siteOf([book, paper], [gate('Limit', [book, paper]), gate('Favorite', [book, paper])]);
    expect(site.layers(book)).toEqual(['Favorite', 'Limit', 'Book']);
    expect(site.layers(paper)).toEqual(['Limit', 'Favorite', 'Paper']);
  });

  test('an order on an aspect holds for the aspects around it or in it, and yields to a node', () => {
    const [book, paper] = [node('Book', {}), node('Paper', { order: ['A', 'B'] })];
    const inner = gate('Inner', [book, paper], undefined, { order: ['B', 'A'] });
    const site = siteOf([book, paper], [gate('A', [inner]), gate('B', [inner])]);
    expect(site.layers(book)).toEqual(['B', 'A', 'Inner', 'Book']);
    expect(site.layers(paper)).toEqual(['A', 'B', 'Inner', 'Paper']);
    const outer = gate('Outer', [gate('A', [book]), gate('B', [book])], undefined, { order: ['B', 'A'] });
    expect(siteOf([book], [outer]).layers(book)).toEqual(['Outer', 'B', 'A', 'Book']);
  });

  test.each([
    [['Inner', 'Outer'], /"Outer" contains "Inner"/],
    [['Innr'], /Did you mean "Inner"/],
    [['Inner', 'Inner'], /twice/],
  ])('the order %j is refused', (order, message) => {
    const book = node('Book', { order });
    expect(problemsOf(() => siteOf([book], [gate('Outer', [gate('Inner', [book])])]))).toEqual([
      expect.stringMatching(message),
    ]);
  });

  test('two aspects whose orders disagree are refused', () => {
    const book = node('Book', {});
    const aspects = [
      gate('A', [book], undefined, { order: ['A', 'B'] }),
      gate('B', [book], undefined, { order: ['B', 'A'] }),
    ];
    expect(problemsOf(() => siteOf([book], aspects))).toEqual([
      expect.stringMatching(/against another order/),
    ]);
  });
});

describe('bad declarations', () => {
  test('every problem is listed at once', () => {
    const members = [];
    const first = gate('First', members);
    members.push(gate('Second', [first]));
    const open = node('Open', { path: '/books/:id', links: ['Nowhere'] });
    const twin = node('Open', { path: '/Books/:other/', public: true });
    const endless = aspect('Endless', { contains: [], machine: { initial: 'Idle', states: { Idle: {} } } });
    const hidden = node('Hidden', { machine: { initial: 'No', states: { No: { type: 'final' } } } });
    const text = problemsOf(() => weave({ nodes: [open, twin, hidden], aspects: [first, endless] })).join(
      '\n',
    );
    for (const part of [
      'no home',
      'cycle: First → Second → First',
      '"Open" is a duplicate',
      'route GET /Books/:other/, a duplicate of /books/:id',
      'no "OK" state',
      'no "Showing" state',
      '"Idle", is a resting state that is bound to nothing',
      'links to "Nowhere"',
      'public: true',
    ]) {
      expect(text).toContain(part);
    }
  });

  test('64 nested aspects run, and more are refused, however many', async () => {
    const book = node('Book', {});
    const site = siteOf([book], [chain(64, book)]);
    expect((await site.visit(book)).status).toBe('shown');
    expect(site.machine(book).getStateNodeById('Book/Showing').path).toHaveLength(65);
    for (const length of [65, 12_000]) {
      expect(problemsOf(() => siteOf([book], [chain(length, book)]))).toEqual([
        expect.stringMatching(/more than 64/),
      ]);
    }
  });

  const check = { checks: { A: () => 'go' } };
  const go = { on: { go: 'OK' } };
  const promise = fromPromise(async () => 1);
  test.each([
    ['after', { A: { ...go, after: { 100: 'OK' } } }, check, /"after".*visit\.now/],
    ['a delayed raise', { A: { ...go, entry: raise({ type: 'go' }, { delay: 5 }) } }, check, /delayed/],
    [
      'parallel regions',
      { A: { type: 'parallel', states: { X: { type: 'final' } } } },
      {},
      /parallel.*aspect of its own/,
    ],
    [
      'a callback actor',
      { A: { invoke: { src: fromCallback(() => {}), onDone: 'OK' } } },
      {},
      /callback.*fromPromise/,
    ],
    ['an invoked machine', { A: { invoke: { src: createMachine({}), onDone: 'OK' } } }, {}, /machine actor/],
    ['a spawned actor', { A: { ...go, entry: spawnChild(promise) } }, check, /spawns/],
    ['an event to an actor', { A: { ...go, entry: sendTo('x', { type: 'y' }) } }, check, /sends to an actor/],
    ['a promise with no onDone', { A: { invoke: { src: promise } } }, {}, /onDone/],
    ['a misspelt target', { A: { on: { go: 'Ok' } } }, check, /Did you mean "OK"/],
    ['a target in another layer', { A: { on: { go: '#Book/Showing' } } }, check, /no state of this machine/],
    [
      'a misspelt guard key',
      { A: { on: { go: { target: 'OK', cond: () => false } } } },
      check,
      /unknown key "cond"/,
    ],
    ['a missing guard', { A: { on: { go: { target: 'OK', guard: 'isStaff' } } } }, check, /guard "isStaff"/],
    [
      'an async guard',
      { A: { on: { go: { target: 'OK', guard: async () => false } } } },
      check,
      /async guard.*Make it a check/,
    ],
    ['a missing action', { A: { ...go, entry: 'audit' } }, check, /action "audit"/],
    ['an always that can fail', { A: { always: { target: 'OK', guard: () => true } } }, {}, /no guard/],
    [
      'a check on no state',
      { A: go },
      { checks: { A: () => 'go', Zed: () => 'go' } },
      /"Zed", which is no innermost state/,
    ],
    ['two bindings', { A: go }, { ...check, effects: { A: () => 'go' } }, /"check", "effect" at once/],
    ['a check with no event', { A: {} }, check, /no event/],
    ['a check on OK', { A: go }, { checks: { A: () => 'go', OK: () => 'go' } }, /"OK", "check" at once/],
    ['a transition out of OK', { A: go, OK: { on: { back: 'A' } } }, check, /goes on after "OK"/],
    ['a refusal that says 200', { A: { type: 'final', meta: { status: 200 } } }, {}, /400 to 599/],
    ['a misspelt option', { A: go }, { ...check, efects: {} }, /Did you mean "effects"/],
    ['a page that is no node', { A: go }, { pages: { A: 'Ask' } }, /not a node/],
    ['a dot in a name', { A: go, 'B.C': {} }, check, /dot/],
  ])('%s is refused', (_name, states, options, message) => {
    const book = node('Book', {});
    const bad = aspect('Bad', {
      contains: [book],
      machine: { initial: 'A', states: { OK: {}, ...states } },
      ...options,
    });
    expect(problemsOf(() => siteOf([book], [bad]))).toEqual([expect.stringMatching(message)]);
  });

  test("a page cannot inherit a check's way to OK", () => {
    const machine = {
      initial: 'Ask',
      on: { valid: '.OK' },
      states: { Ask: { on: { submit: 'Verify' } }, Verify: { on: { invalid: 'Ask' } }, OK: {} },
    };
    const bad = aspect('Bad', {
      contains: [],
      machine,
      checks: { Verify: () => 'valid' },
      pages: { Ask: page('P') },
    });
    expect(problemsOf(() => siteOf([], [bad]))).toEqual([
      expect.stringMatching(/both the page "Ask" and "Verify" send "valid"/),
    ]);
  });

  test.each([
    [{ path: 'books', public: true }, /does not start with/],
    [{ path: '/books/:id?', public: true }, /invalid path/],
    [{ path: '/{a}', public: true }, /duplicate of \//],
    [{ path: '/a', public: true, methods: ['GTE'] }, /method "GTE"/],
    [{ path: '/a', machine: { initial: 'Showing', states: { Showing: {} } } }, /nothing protects it/],
    [{ links: 'Home' }, /wrong type for "links"/],
  ])('the node %j is refused', (options, message) => {
    expect(problemsOf(() => siteOf([node('Bad', options)]))).toEqual([expect.stringMatching(message)]);
  });

  test('one path may serve different methods', () => {
    expect(siteOf([node('Post', { path: '/', methods: ['post'], public: true })]).nodes).toHaveLength(2);
  });

  test('members must be what node() and aspect() return, and be listed', () => {
    const asks = question('Asks', []);
    const wrong = gate('Wrong', [undefined, node('Stray', {}), asks.pages.Ask]);
    expect(problemsOf(() => weave({ home, nodes: [asks], aspects: [asks, wrong], timeLimit: 0 }))).toEqual([
      expect.stringMatching(/timeLimit is 0/),
      expect.stringMatching(/Entry 0 of "nodes"/),
      expect.stringMatching(/home, "Home", is not in "nodes"/),
      expect.stringMatching(/contains undefined.*circular import/),
      expect.stringMatching(/"Stray" is in an aspect but not in "nodes"/),
      expect.stringMatching(/"AsksPage" is used as a page, and aspect "Wrong" contains it/),
    ]);
  });

  test('a machine that contains itself is refused', () => {
    const loop = { initial: 'A', states: {} };
    loop.states.A = loop;
    expect(problemsOf(() => siteOf([], [aspect('Loop', { contains: [], machine: loop })]))[0]).toMatch(
      /deeper than 64/,
    );
  });
});

test('a site does not follow later changes to its declarations', async () => {
  const book = node('Book', {});
  const closed = gate('Closed', [book], () => 'fail');
  const site = siteOf([book], [closed]);
  closed.contains.length = 0;
  closed.machine.states.Verify.on.fail = 'OK';
  closed.checks.Verify = () => 'pass';
  expect(Object.isFrozen(site)).toBe(true);
  expect((await site.visit(book)).state).toBe('Closed.Refused');
});

test('a node from elsewhere is not visited under the name of another', async () => {
  const site = siteOf([node('Book', {})]);
  await expect(site.visit(node('Book', {}))).rejects.toThrow(/Another node has that name/);
  expect(() => site.layers('Bok')).toThrow(/Did you mean "Book"/);
});
