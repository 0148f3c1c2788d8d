// What no cell of a matrix shows. Each case is compared in both directions.
import express from 'express';
import { aspect, node } from 'gateweave';
import { accessControl, authzen, clearance, confirm, limit, roles, stepUp } from 'gateweave/aspects';
import { guard, router } from 'gateweave/express';
import { createIntegrity } from 'gateweave/integrity';
import { createPolicy } from 'gateweave/policy';
import { diffMatrices, matrix } from 'gateweave/verify';
import { expect, test } from 'vitest';
import { assign } from 'xstate';
import { diffText } from '../../src/verify/diff-text.js';
import { readMatrix } from '../../src/verify/matrix-file.js';
import { MATRIX_WRITERS } from '../../src/verify/matrix-formats.js';
import { allow, deny, own } from '../support/policies.js';
import { gate, page, siteOf } from '../support/sites.js';

const saved = (site, options) => readMatrix(Buffer.from(MATRIX_WRITERS.json(matrix(site, options))));
const named = (changes) => changes.map(({ setting, review }) => `${setting}${review ? '?' : ''}`);

/** `wider` must be a gain one way and only a loss the other. A `?` after a setting says that it is to be reviewed both ways. */
function expectChange(narrow, wide, setting) {
  const settings = setting ? [setting] : [];
  const doubtful = settings.filter((one) => one.endsWith('?'));
  const [forth, back] = [diffMatrices(narrow, wide), diffMatrices(wide, narrow)];
  expect([named(forth.gained), named(forth.lost)]).toEqual([settings, doubtful]);
  expect([named(back.gained), named(back.lost)]).toEqual([doubtful, settings]);
}

const TWO = { roles: { a: { permissions: [allow('read', 'Doc')] }, b: {}, c: {} } };
const show = (_req, res) => res.send('shown');

function around(make, options = {}, policy = TWO) {
  const doc = node('Doc', { path: '/doc', ...options });
  return saved(siteOf([doc], [make([doc])].flat(), { policy: createPolicy(policy) }));
}

const store = { quotas: {}, marks: () => {}, counters: {} };
const integrity = (denied) => createIntegrity({ objects: { doc: { denied }, index: {} } });
const READY = {
  Clearance: [clearance, { integrity: integrity([]), operation: 'editing', objects: ['doc', 'index'] }],
  Limit: [limit, { store, allowance: 3, period: 'month', cost: 2 }],
  StepUp: [stepUp, { store, issuer: 'Site' }],
  Confirm: [confirm, { store, title: 'Terms', text: 'Be kind.', version: '2' }],
  AuthZEN: [
    authzen,
    { url: 'https://pdp.example', token: 'secret-token', action: 'edit', resource: () => ({}) },
  ],
  Roles: [roles, { role: 'a', context: ({ params }) => params.project }],
  AccessControl: [accessControl, { users: { find() {}, verify() {} } }],
};

test.each([
  ['Clearance.operation', { operation: 'browsing' }],
  ['Clearance.operation', { operation: ['browsing', 'personalising'] }],
  ['Clearance.operation?', { operation: ({ query }) => query.as }],
  ['Clearance.objects', { objects: ['index'] }],
  ['Clearance.integrity?', { integrity: integrity(['user1']) }],
  ['Limit.allowance', { allowance: 4 }],
  ['Limit.cost', { cost: 0 }],
  ['Limit.cost?', { cost: () => 2 }],
  ['Limit.period', { period: 'day' }],
  ['Limit.period?', { period: { rolling: 1000 } }],
  ['Limit.timeZone?', { timeZone: 'Europe/Lisbon' }],
  ['Limit.item?', { item: () => 'the same' }],
  ['StepUp.maxAge', { maxAge: 3_600_000 }],
  ['Confirm.version?', { version: '1' }],
  ['AuthZEN.action?', { action: 'read' }],
  ['AuthZEN.url?', { url: 'https://other.example' }],
  ['AuthZEN.resource?', { resource: () => ({ type: 'any', id: 1 }) }],
  ['Roles.context?', { context: ({ query }) => query.project }],
  ['AccessControl.users?', { users: { find() {}, verify: (id) => ({ id }) } }],
  ['AccessControl.throttle', {}, { store }],
])('a change of %s', (setting, wider, narrower = {}) => {
  const [make, options] = READY[setting.split('.')[0]];
  const [narrow, wide] = [narrower, wider].map((more) =>
    around((contains) => make({ ...options, ...more, contains })),
  );
  expectChange(narrow, wide, setting);
  expect(JSON.stringify(wide)).not.toContain('secret-token');
});

test.each([
  [{ value: 1, wider: 'more' }, { value: 2, wider: 'more' }, 'Own.x'],
  [{ value: true, wider: 'less' }, { value: false, wider: 'less' }, 'Own.x'],
  [{ value: ['a'], wider: 'more' }, { value: new Set(['b', 'a']), wider: 'more' }, 'Own.x'],
  [{ value: 'gold', wider: ['gold', 'any'] }, { value: 'any', wider: ['gold', 'any'] }, 'Own.x'],
  [{ value: 'gold', wider: ['gold', 'any'] }, { value: 'tin', wider: ['gold', 'any'] }, 'Own.x?'],
  [{ value: 1, wider: 'more' }, { value: 2, wider: 'less' }, 'Own.x?'],
  [{ value: 1, wider: 'more' }, { value: Infinity, wider: 'more' }, 'Own.x?'],
  [{ value: 1, wider: 'more' }, { value: undefined, wider: 'more' }, 'Own.x?'],
  [/^a/, /^b/, 'Own.x?'],
  [new Date(0), new Date(1), 'Own.x?'],
  [new Map([['a', 1n]]), new Map([['a', 2n]]), 'Own.x?'],
  [{ from: 9, to: 17 }, { to: 17, from: 9 }, undefined],
])('a setting of your own, from %o to %o', (narrow, wide, setting) => {
  const of = (x) => around((contains) => gate('Own', contains, undefined, { settings: { x } }));
  expectChange(of(narrow), of(wide), setting);
});

test('a direction that is misspelt stops the site from being woven', () => {
  const of = (x) => () => around((contains) => gate('Own', contains, undefined, { settings: { x } }));
  expect(of({ value: 1, wider: 'higher' })).toThrow(/setting "x", has a "wider" that is no direction/);
  expect(of({ vaule: 1, wider: 'more' })).toThrow('Did you mean "value"');
});

test('changed code is to be reviewed, unless a revision stands for it', () => {
  const of = (check, more) => around((contains) => gate('Own', contains, check, more));
  const { pass, fail } = { pass: () => 'pass', fail: () => 'fail' };
  expectChange(of(fail), of(pass), 'Verify in Own?');
  expectChange(of(fail.bind()), of(pass.bind()), 'Verify in Own?');
  expectChange(of(fail, { revision: 1 }), of(pass, { revision: 1 }));
  expectChange(of(fail, { revision: 1 }), of(fail, { revision: 2 }), 'Verify in Own?');
  expectChange(of(fail), of(fail, { checks: {}, pages: { Verify: page('Form') } }), 'Verify in Own?');

  const guarded = (guard, entry) =>
    around((contains) =>
      aspect('Own', {
        contains,
        machine: {
          initial: 'If',
          states: { If: { entry, always: [{ guard, target: 'OK' }, 'No'] }, No: { type: 'final' }, OK: {} },
        },
      }),
    );
  expectChange(
    guarded(() => false),
    guarded(() => true),
    'the guard 1 of If on always in Own?',
  );
  expectChange(guarded(pass, assign({ left: 1 })), guarded(pass, assign({ left: 9 })), 'the actions in Own?');
});

const closed = (contains) => gate('Gate', contains);

test.each([
  [{ methods: ['GET', 'DELETE'] }, 'methods'],
  [{ methods: ['get', 'head'] }, undefined],
  [{ path: '/docs/*rest' }, 'path?'],
  [{ path: '/DOC/' }, undefined],
])('a node that gets %j', (options, setting) => {
  expectChange(around(closed), around(closed, options), setting);
});

test('a node that gets the requests which an earlier one took has gained', () => {
  const [fresh, any] = [
    node('New', { path: '/users/new' }),
    node('Any', { path: '/users/:id', public: true }),
  ];
  const [before, after] = [saved(siteOf([fresh, any], [closed([fresh])])), saved(siteOf([any]))];
  expect(diffMatrices(before, after).gained).toMatchObject([
    { node: 'Any', reason: 'now gets requests that went to New' },
  ]);
});

test('another order of layers is to be reviewed, and so is the loss of one that only informs a later one', () => {
  const informs = (contains) =>
    aspect('Risk', {
      contains,
      machine: { initial: 'Rate', states: { Rate: { on: { done: 'OK' } }, OK: {} } },
      checks: { Rate: () => 'done' },
    });
  const of = (...makers) => around((contains) => makers.map((make) => make(contains)));
  expectChange(of(informs, closed), of(closed, informs), 'layers?');
  expectChange(of(informs, closed), of(closed), 'layers?');
  expectChange(of(closed, informs), of(closed));
});

const apart = (kind, roles, max) => ({ ...TWO, separations: [{ kind, roles, max }] });
const withC = (c, base = TWO) => ({ ...base, roles: { ...TWO.roles, c } });

test.each([
  ['a static separation is gone', apart('static', ['a', 'b']), TWO, 'static separation'],
  ['a dynamic separation is gone', apart('dynamic', ['a', 'b']), TWO, 'dynamic separation'],
  ['one becomes dynamic', apart('static', ['a', 'b']), apart('dynamic', ['a', 'b']), 'static separation'],
  [
    'one allows more',
    apart('static', ['a', 'b', 'c']),
    apart('static', ['a', 'b', 'c'], 2),
    'static separation',
  ],
  ['one loses a role', apart('static', ['a', 'b', 'c']), apart('static', ['a', 'b']), 'static separation'],
  ['one is written otherwise', apart('static', ['a', 'b']), apart('static', ['b', 'a'], 1), undefined],
  ['a role inherits one that has no permission', TWO, withC({ inherits: ['b'] }), 'inheritance'],
  ['a permission that no page checks', TWO, withC({ permissions: [allow('purge', 'Doc')] }), 'permissions'],
  [
    'such a permission loses a condition',
    withC({ permissions: [allow('purge', 'Doc', own('owner'))] }),
    withC({ permissions: [allow('purge', 'Doc')] }),
    'permissions',
  ],
  ['such a denial is gone', withC({ permissions: [deny('purge', 'Doc')] }), TWO, 'permissions'],
  ['a description', TWO, withC({ description: 'Third' }), undefined],
])('in the policy: %s', (_name, narrow, wide, setting) => {
  const of = (policy) =>
    around((contains) => roles({ action: 'read', resource: 'Doc', contains }), {}, policy);
  expectChange(of(narrow), of(wide), setting);
});

test.each([
  ['all', 'one'],
  ['one', 'some'],
])(
  'asking for %s rows, and then %s, is a gain for whoever also has a role that only denies',
  (narrow, wide) => {
    const policy = withC({ permissions: [deny('read', 'Doc', own('owner'))] });
    const of = (rows) =>
      around((contains) => roles({ action: 'read', resource: 'Doc', rows, contains }), { load() {} }, policy);
    expectChange(of(narrow), of(wide), 'the rows at VerifyRole in Roles');
  },
);

test('a role that no longer inherits a separated one has left the separation', () => {
  const free = apart('dynamic', ['a', 'b']);
  const [before, after] = [withC({ inherits: ['b'] }, free), free].map((policy) =>
    around(closed, {}, policy),
  );
  expect(named(diffMatrices(before, after).gained)).toEqual(['dynamic separation']);
});

test('a new aspect that replaces the context of another is to be reviewed, since the denials go with it', () => {
  const of = (...names) =>
    around((contains) => names.map((name) => roles({ name, role: 'a', context: () => name, contains })));
  expect(named(diffMatrices(of('InProject'), of('InProject', 'InBranch')).gained)).toEqual(['layers?']);
  expect(diffMatrices(of('InProject'), of('InBranch', 'InProject')).gained).toEqual([]);
});

test('an action that moves to another event is to be reviewed', () => {
  const of = (event) =>
    around((contains) => {
      const on = { yes: 'If', no: 'If', [event]: { target: 'If', actions: assign({ ok: true }) } };
      const If = { always: [{ guard: ({ context }) => context.ok, target: 'OK' }, 'No'] };
      const machine = { initial: 'Ask', states: { Ask: { on }, If, No: { type: 'final' }, OK: {} } };
      return aspect('Own', { contains, machine, checks: { Ask: () => 'no' } });
    });
  expectChange(of('yes'), of('no'), 'the actions in Own?');
});

test('where a role keeps its holders out, taking it off the list is to be reviewed', () => {
  const of = (barred) =>
    around((contains) => [
      roles({ role: 'a', contains }),
      aspect('Unless', {
        contains,
        machine: {
          initial: 'Verify',
          states: {
            Verify: { on: { granted: 'No', denied: 'OK' }, meta: { requires: { roles: barred } } },
            No: { type: 'final' },
            OK: {},
          },
        },
        checks: { Verify: () => 'denied' },
      }),
    ]);
  expect(named(diffMatrices(of(['b', 'c']), of(['b'])).gained)).toEqual(['the roles at Verify in Unless?']);
});

test('with the application, a route that is new or that passes fewer nodes is a gain', () => {
  const [area, report] = [node('Area', {}), node('Report', {})];
  const site = siteOf([area, report], [closed([area, report])]);
  const steps = {
    area: (app) => app.use('/admin', guard(site, area)),
    get: (app) => app.get('/admin/report', guard(site, report), show),
    delete: (app) => app.delete('/admin/report', guard(site, report), show),
    bare: (app) => app.get('/admin/report', show),
    any: (app) => app.get('/admin/:page', show),
    one: (app) => app.use('/admin/secret', guard(site, area)),
    all: (app) => app.all('/admin/*rest', guard(site, area)),
    files: (app) => app.use(express.static('public')),
    router: (app) => app.use('/shop', router(site)),
  };
  const of = (...names) => saved(site, { app: names.reduce((app, name) => steps[name](app), express()) });
  expectChange(of('get'), of('get', 'delete'), 'DELETE /admin/report');
  expectChange(of('get'), of('bare'), 'GET /admin/report');
  expectChange(of('area', 'get'), of('get', 'area'), 'GET /admin/report');
  expectChange(of('area'), of(), 'the guard at ALL /admin/*');
  expect(named(diffMatrices(of(), of('router')).gained)).toEqual(['GET /shop']);
  expectChange(of('one', 'any'), of('any', 'one'), 'GET /admin/:page');
  expectChange(of('area', 'files'), of('files', 'area'), 'USE /*');
  expect(named(diffMatrices(of('get', 'any'), of('any', 'get')).gained)).toEqual(['GET /admin/:page']);
  expect(diffMatrices(of('bare'), of('all', 'bare')).gained).toEqual([]);
  expect(named(diffMatrices(of('get'), saved(site)).gained)).toEqual(['the application?']);
  expect(diffMatrices(saved(site), of('get')).notes).toEqual([expect.stringContaining('Only one matrix')]);
});

test('a setting is printed once, with the nodes that it is around', () => {
  const of = (options) => {
    const nodes = ['One', 'Two'].map((name) => node(name, { path: `/${name}` }));
    return saved(siteOf(nodes, [limit({ store, allowance: 3, period: 'day', ...options, contains: nodes })]));
  };
  expect(diffText(diffMatrices(of({}), of({ allowance: 30, cost: 2, timeZone: 'Asia/Tokyo' })))).toBe(
    `gained Limit.allowance at One, Two: 3 → 30
       now lets more through Limit
review Limit.timeZone at One, Two: UTC → Asia/Tokyo
       changed, review it
lost   Limit.cost at One, Two: 1 → 2
       now lets fewer through Limit
1 gained, 1 lost, 1 to review.
`,
  );
});

test.each([
  [(good) => ({ ...good, layers: undefined }), '"layers"'],
  [(good) => ({ ...good, layers: good.layers.slice(1) }), '"nodes"'],
  [(good) => ({ ...good, layers: good.layers.map((one) => ({ ...one, settings: { x: 1 } })) }), '"layers"'],
  [(good) => ({ ...good, nodes: good.nodes.map((one) => ({ ...one, methods: undefined })) }), '"nodes"'],
  [(good) => ({ ...good, nodes: good.nodes.map((one) => ({ ...one, path: '/(' })) }), '"nodes"'],
  [(good) => ({ ...good, policy: undefined }), '"policy"'],
  [(good) => ({ ...good, routes: [{}] }), '"routes"'],
])('a matrix of version 2 that lacks a part is refused: %#', (damage, message) => {
  expect(() => diffMatrices(around(closed), damage(around(closed)))).toThrow(message);
});
