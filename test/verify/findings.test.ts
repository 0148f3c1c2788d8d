import { aspect, node, weave } from 'gateweave';
import { roles } from 'gateweave/aspects';
import { createPolicy } from 'gateweave/policy';
import { replay } from 'gateweave/testing';
import { matrix, verify } from 'gateweave/verify';
import { expect, test } from 'vitest';
import { and, assign, enqueueActions, fromPromise, not, raise, setup } from 'xstate';
import { gate, page } from '../support/sites.js';
import { tangledSite } from '../support/tangle.js';

const never = () => expect.unreachable('a function of the application was called');
const open = (name, more) => node(name, { path: `/${name}`, public: true, ...more });
const idsOf = (site, options) => verify(site, options).findings.map(({ id }) => id);
const wayOf = ({ steps }) => steps.map(({ state, event }) => (event ? `${state} ${event}` : state));

/** One page inside one aspect, `A`. A state's name says what it is. */
function around(states, more = {}) {
  const target = node('Page', { path: '/', load: never, show: never });
  const bound = (start, value) =>
    Object.fromEntries(
      Object.keys(states)
        .filter((name) => name.startsWith(start))
        .map((name) => [name, value]),
    );
  const machine = { initial: Object.keys(states)[0], states: { ...states, OK: {} } };
  const options = {
    machine,
    checks: bound('Check', never),
    pages: bound('Ask', page('Form')),
    contains: [target],
  };
  return weave({ home: target, nodes: [target], aspects: [aspect('A', { ...options, ...more })] });
}
const No = { type: 'final' };

test.each([
  ['a sound machine', { Check: { on: { yes: 'OK', no: 'Ask' } }, Ask: { on: { again: 'Check' } } }, {}],
  [
    'a goal that nothing leads to',
    { Check: { on: { no: 'No' } }, No },
    { 'unreached A.OK': ['Check no', 'No'], 'never-shown Page': ['Check no', 'No'] },
  ],
  [
    'a state behind a transition that always wins',
    { Check: { on: { yes: ['OK', 'No'] } }, No },
    { 'unreached A.No': ['Check yes', 'OK'], 'unprotected Page': ['Check yes', 'OK', 'Showing'] },
  ],
  [
    'pages that only lead to each other',
    {
      Check: { on: { yes: 'OK', no: 'Ask1' } },
      Ask1: { on: { next: 'Ask2' } },
      Ask2: { on: { back: 'Ask1' } },
    },
    { 'dead-end A.Ask1': ['Check no', 'Ask1'], 'dead-end A.Ask2': ['Check no', 'Ask1 next', 'Ask2'] },
  ],
  [
    'a raised event that nothing takes',
    { Check: { on: { yes: 'OK', no: 'Pass' } }, Pass: { entry: raise({ type: 'lost' }) } },
    { 'dead-end A.Pass': ['Check'] },
  ],
  [
    'checks in a circle',
    { Check1: { on: { yes: 'OK', no: 'Check2' } }, Check2: { on: { retry: 'Check1' } } },
    {
      'loop A.Check1 A.Check2': ['Check1 no', 'Check2 retry', 'Check1'],
      'unprotected Page': ['Check1 yes', 'OK', 'Showing'],
    },
  ],
  [
    'a guarded circle of eventless transitions',
    {
      Ask: { on: { go: 'One' } },
      One: { always: [{ guard: never, target: 'Two' }, 'OK'] },
      Two: { always: 'One' },
    },
    { 'loop A.One A.Two': ['Ask'] },
  ],
  [
    'an endless circle of eventless transitions',
    { Ask: { on: { go: 'One', skip: 'OK' } }, One: { always: 'Two' }, Two: { always: 'One' } },
    { 'loop A.One A.Two': ['Ask'] },
  ],
  [
    'a guard that holds an event back, which is no loop',
    { Check: { on: { yes: { guard: never, target: 'OK' } } } },
    {},
  ],
])('%s', async (_name, states, expected) => {
  const site = around(states);
  const { ok, findings } = verify(site);
  expect(Object.fromEntries(findings.map(({ id, counterexample }) => [id, wayOf(counterexample)]))).toEqual(
    expected,
  );
  expect(ok).toBe(findings.length === 0);
  for (const { counterexample, states: named } of findings) {
    expect(named).not.toEqual([]);
    await replay(site, counterexample);
  }
});

test('no function of the application is called, of any kind', async () => {
  const machine = setup({
    guards: { named: never, both: and(['named', not({ type: 'named', params: never })]) },
    actions: { act: never, set: assign(never), queue: enqueueActions(never) },
    actors: { work: fromPromise(never) },
  }).createMachine({
    initial: 'Check',
    context: never,
    output: never,
    states: {
      Check: {
        entry: ['act', { type: 'set', params: never }, assign({ one: never })],
        exit: [never, 'queue', raise(never)],
        on: { go: [{ guard: 'both', target: 'Work' }, 'No'] },
      },
      Work: { invoke: { src: 'work', input: never, onDone: 'OK', onError: 'No' } },
      No: { type: 'final', output: never },
      OK: {},
    },
  });
  const site = around({ Check: {} }, { machine });
  const { findings } = verify(site, { claims: [{ node: 'Page', onlyAfter: 'A.No' }] });
  expect(findings.map(({ id }) => id)).toEqual(['broken-claim 1 Page']);
  expect(findings[0].counterexample.steps[1].choices.slice(0, 2)).toEqual([
    'named held',
    'named did not hold',
  ]);
  (await replay(site, findings[0].counterexample)).assertShown();
  expect(matrix(site).nodes[0].access).toEqual([[0]]);
});

test('an action that cannot be read may raise anything, even ahead of a known event', async () => {
  const sneak = enqueueActions(({ enqueue }) => enqueue.raise({ type: 'valid' }));
  const site = around(
    {
      Ask: { on: { submit: 'Pass' } },
      Pass: { entry: [sneak, raise({ type: 'check' })], on: { check: 'Check', valid: 'OK' } },
      Check: { on: { fine: 'OK' } },
    },
    { checks: { Check: never } },
  );
  const { findings, notes } = verify(site, { claims: [{ node: 'Page', onlyAfter: 'A.Check' }] });
  expect(findings.map(({ id }) => id)).toEqual(['broken-claim 1 Page']);
  expect(notes[0]).toMatch(/An action of "A" chooses at run time/);
  expect((await (await site.visit('Page')).send('submit')).status).toBe('shown');
});

test('history is part of the state, so a way back is no way ahead', () => {
  const { site, target } = tangledSite();
  const layer = 'Tangle; end';
  const claims = [
    { state: `${layer}.Wizard.Two`, onlyAfter: { state: `${layer}.Wizard.One`, event: 'next' } },
    {
      node: target.name,
      onlyAfter: { anyOf: [`${layer}.Wizard`, { state: `${layer}.Fetch`, event: 'onDone' }] },
    },
    { node: target.name, onlyAfter: `${layer}.Wizard` },
  ];
  expect(verify(site, { claims }).claims.map(({ status }) => status)).toEqual(['proved', 'proved', 'broken']);
});

test('a bound that is hit is never success, and nothing is called missing', () => {
  const site = around({
    Check1: { on: { a: 'Check2' } },
    Check2: { on: { a: 'Check3' } },
    Check3: { on: { a: 'OK', b: 'No' } },
    No,
  });
  const claims = [{ node: 'Page', onlyAfter: 'A.Check1' }];
  expect(verify(site, { claims }).ok).toBe(true);
  for (let bound = 1; bound < 7; bound++) {
    const result = verify(site, { claims, bound });
    expect(result).toMatchObject({ ok: false, findings: [], claims: [{ status: 'undecided' }] });
    expect(result.bounds[0]).toMatch(/"A" was not explored to its end/);
    expect(() => matrix(site, { bound })).toThrow(/bound/);
  }
});

test('layers that differ only in a guard, a raised event or a kind of state are not taken for each other', () => {
  const variant = (name, type, guard) => {
    const target = node(`${name}Page`, {});
    const states = {
      Check: { on: { go: [{ guard, target: 'Pass' }, 'No'] } },
      Pass: { entry: raise({ type }), on: { in: 'OK', out: 'No' } },
      No,
      OK: {},
    };
    return aspect(name, {
      contains: [target],
      checks: { Check: never },
      machine: { initial: 'Check', states },
    });
  };
  const aspects = [variant('In', 'in'), variant('Out', 'out'), variant('Guarded', 'in', never)];
  const nodes = aspects.flatMap(({ contains }) => contains);
  const { nodes: rows } = matrix(weave({ home: nodes[0], nodes, aspects }));
  expect(rows.map(({ access }) => access[0])).toEqual(['yes', 'no', [0]]);
});

test('nodes that no link leads to, also as an island; the links of pages and pageflow count', () => {
  const asking = aspect('Asking', {
    contains: [],
    machine: { initial: 'Ask', states: { Ask: { on: { yes: 'OK' } }, OK: {} } },
    pages: { Ask: node('Form', { links: ['Register'], show: never }) },
  });
  const home = node('Home', { path: '/', pageflow: [{ outcome: 'done', to: 'Next' }] });
  const others = [
    open('Register'),
    open('Next'),
    open('Left', { links: ['Right'] }),
    open('Right', { links: ['Left'] }),
  ];
  const site = weave({
    home,
    nodes: [home, ...others, node('Guarded', {})],
    aspects: [{ ...asking, contains: [home] }],
  });
  expect(idsOf(site)).toEqual(['unlinked Left', 'unlinked Right']);
  const result = verify(site, {
    claims: ['Left', 'Right'].map((name) => ({ accept: `unlinked ${name}`, because: 'e-mail' })),
  });
  expect([result.ok, result.accepted.length]).toEqual([true, 2]);
});

test.each([
  ['/users/:id', '/Users/new', {}, true],
  ['/users/*rest', '/users/:id/edit', {}, true],
  ['/users/new', '/users/:id', {}, false],
  ['/users/:id', '/users{/new}', {}, false],
  ['/users/:id', '/users/*rest', {}, false],
  ['/users/:id', '/users/new', { methods: ['GET', 'POST'] }, false],
])('whether %s leaves nothing for a later %s', (first, second, more, taken) => {
  const home = open('First', { path: first, links: ['Second'] });
  const site = weave({ home, nodes: [home, open('Second', { path: second, ...more })] });
  expect(idsOf(site)).toEqual(taken ? ['never-shown Second'] : []);
});

const policy = createPolicy({ roles: { member: {}, boss: { inherits: ['member'] }, guest: {} } });

function flowing(pageflow) {
  const [home, report] = [open('Home', { pageflow, links: ['Report'] }), node('Report', { path: '/report' })];
  return weave({
    home,
    nodes: [home, report],
    aspects: [roles({ role: 'boss', contains: [report] })],
    policy,
  });
}

test.each([
  [[{ role: 'boss', to: 'Report' }, { role: 'member', to: 'Home' }, { to: 'Home' }], []],
  [
    [
      { role: 'member', to: 'Home' },
      { outcome: 'x', role: 'boss', to: 'Report' },
    ],
    ['shadowed-rule Home 2'],
  ],
  [
    [
      { outcome: 'x', role: 'member', to: 'Home' },
      { role: 'boss', to: 'Report' },
    ],
    [],
  ],
  [
    [
      { role: 'member', to: 'Home' },
      { role: ['boss', 'guest'], to: 'Home' },
    ],
    [],
  ],
  [
    [
      { outcome: 'x', to: 'Home' },
      { outcome: 'x', to: 'Report' },
    ],
    ['shadowed-rule Home 2'],
  ],
  [[{ role: 'member', to: 'Report' }], ['refused-rule Home Report member']],
  [
    [{ role: 'member', to: 'Home' }, { to: 'Report' }],
    ['refused-rule Home Report (no role)', 'refused-rule Home Report guest'],
  ],
])('the pageflow %j', (pageflow, ids) => {
  expect(idsOf(flowing(pageflow))).toEqual(ids);
});

test('a permission that no role has, and a policy that lacks a role which the site names', () => {
  const home = node('Home', { path: '/' });
  const site = weave({
    home,
    nodes: [home],
    aspects: [roles({ action: 'raed', resource: 'Task', contains: [home] })],
    policy,
  });
  expect(verify(site).findings).toMatchObject([{ id: 'never-shown Home', states: ['Roles.Denied'] }]);
  expect(
    idsOf(flowing([{ role: 'guest', to: 'Home' }]), { policy: createPolicy({ roles: { boss: {} } }) }),
  ).toEqual(['weave Home guest']);
});

test('bad options are refused', () => {
  const home = node('Home', { path: '/' });
  const site = weave({ home, nodes: [home], aspects: [gate('Gate', [home])] });
  expect(() => verify(site, { claim: [] })).toThrow('Did you mean "claims"');
  expect(() => verify(site, [])).toThrow('verify(site, { claims })');
  expect(() => verify(site, { claims: {} })).toThrow('no array');
  expect(() => verify(site, { policy: { roles: {} } })).toThrow('createPolicy');
  expect(() => verify(site, { bound: 0 })).toThrow('above 0');
  expect(() => verify({})).toThrow('not a site');
});
