import { aspect, node, weave } from 'gateweave';
import { roles } from 'gateweave/aspects';
import { createPolicy } from 'gateweave/policy';
import { replay, visitor } from 'gateweave/testing';
import { matrix, verify } from 'gateweave/verify';
import { expect, test, vi } from 'vitest';
import { gate, page, question, worker } from '../support/sites.js';
import { dieOf, seeds } from './random-sites.js';

const judge = (site, claim, options) => {
  const { claims, findings } = verify(site, { claims: [claim], ...options });
  const about = findings.filter(({ kind }) => kind.endsWith('-claim'));
  return { status: claims[0].status, findings: about, ...about[0] };
};

function shop(options) {
  const [home, cart, pay, users, help] = [
    '/',
    '/shop/cart',
    '/shop/:id/pay',
    '/Admin/users',
    '/administrivia',
  ].map((path, index) => node(['Home', 'Cart', 'Pay', 'Users', 'Help'][index], { path, public: true }));
  const inner = [question('Terms', [worker('Charge', [pay], () => 'done')]), cart, users];
  const aspects = [gate('LogOn', inner, ({ subject }) => (subject ? 'pass' : 'fail'))];
  return weave({ home, nodes: [home, cart, pay, users, help], aspects, ...options });
}

test.each([
  [{ node: 'Pay', onlyAfter: 'LogOn.Verify' }, []],
  [{ node: 'Pay', onlyAfter: ['LogOn', { state: 'Terms.Ask', event: 'yes' }, 'Charge.OK'] }, []],
  [{ node: 'Pay', onlyAfter: ['Charge.Work', 'Terms.Ask'] }, ['Pay']],
  [{ node: 'Pay', onlyAfter: ['Terms.Ask', 'Terms.Ask'] }, ['Pay']],
  [{ node: 'Pay', onlyAfter: { state: 'Terms.Ask', event: 'no' } }, ['Pay']],
  [{ node: 'Pay', onlyAfter: 'Pay.Showing' }, ['Pay']],
  [{ state: 'Charge.Work', onlyAfter: 'LogOn.OK' }, []],
  [{ state: 'Terms', onlyAfter: 'Charge' }, ['Pay']],
  [{ state: 'Terms.Ask', event: 'yes', onlyAfter: 'Terms.Ask' }, ['Pay']],
  [{ state: 'Terms.Declined', onlyAfter: { state: 'Terms.Ask', event: 'no' } }, []],
  [{ aspect: 'LogOn', onlyAfter: 'Terms' }, ['Cart', 'Users']],
  [{ aspect: 'LogOn', path: '/shop', onlyAfter: 'Terms' }, ['Cart']],
  [{ path: '/admin/', onlyAfter: 'LogOn' }, []],
  [{ path: '/shop/:item', onlyAfter: 'Terms' }, ['Cart']],
  [{ path: '/shop/:item/pay', onlyAfter: 'Terms' }, []],
  [{ path: '/', except: 'Home', onlyAfter: 'LogOn' }, ['Help']],
])('%j is broken at %j', async (claim, nodes) => {
  const site = shop();
  const { status, findings } = judge(site, claim);
  expect(findings.map(({ counterexample }) => counterexample?.node)).toEqual(nodes);
  expect(status).toBe(nodes.length > 0 ? 'broken' : 'proved');
  for (const { counterexample } of findings) await replay(site, counterexample);
});

test.each([
  [{ node: 'Pya', onlyAfter: 'LogOn' }, 'Did you mean "Pay"'],
  [{ node: 'Pay', onlyAfter: 'Logon.Verify' }, 'Did you mean "LogOn"'],
  [{ node: 'Pay', onlyAfter: 'LogOn.Verfy' }, 'Did you mean "LogOn.Verify"'],
  [{ node: 'Pay', onlyAfter: 'LogOn.' }, 'in no aspect'],
  [{ node: 'Pay', onlyAfter: { anyOf: ['LogOn', 'Nothing'] } }, '"Nothing" is in no aspect'],
  [{ node: 'Pay', onlyAfter: { state: 'Terms.Ask', event: 'ok' } }, 'no event "ok"'],
  [{ node: 'Pay', onlyAfter: { state: 'Terms.Ask', event: undefined } }, 'no event'],
  [{ node: 'Pay', onlyAfter: { state: 'Terms.Ask', evnt: 'yes' } }, 'Did you mean "event"'],
  [{ node: 'Pay', onlyAfter: [] }, 'lists nothing'],
  [{ node: 'Pay', onlyAfter: { anyOf: [] } }, 'lists nothing'],
  [{ node: 'Pay', onlyAfter: undefined }, 'is undefined'],
  [{ node: 'Pay', onlyAftr: 'LogOn' }, 'Did you mean "onlyAfter"'],
  [{ node: 'Pay' }, 'claims nothing'],
  [{ onlyAfter: 'LogOn' }, 'about nothing'],
  [{ node: [], onlyAfter: 'LogOn' }, 'names nothing'],
  [{ node: 'Cart', state: 'Charge.Work', onlyAfter: 'LogOn' }, '"Cart" lacks'],
  [{ node: 'Pay', event: 'yes', onlyAfter: 'LogOn' }, '"state" names nothing'],
  [{ node: 'Pay', except: 'Pay', onlyAfter: 'LogOn' }, 'prove nothing'],
  [{ path: '/', except: 'Hmoe', onlyAfter: 'LogOn' }, 'Did you mean "Home"'],
  [{ path: '/adm', onlyAfter: 'LogOn' }, 'No node has a path under'],
  [{ path: '/shop/*', onlyAfter: 'LogOn' }, 'no wildcard'],
  [{ aspect: 'Pay', onlyAfter: 'LogOn' }, 'is no aspect'],
  [{ node: 'Pay', neverFor: 'guest' }, 'there is no policy'],
  [{ separate: ['Pay', 'Pay'] }, 'two nodes'],
  [{ separate: ['Pay', 'Cart'], per: 'day' }, '"per"'],
  [{ accept: 'unlinked Pay' }, 'no reason'],
  [{ accept: 'loop LogOn.Verify', because: 'once' }, 'no finding'],
  ['Pay', 'no object'],
  [undefined, 'no object'],
])('%j is an error', (claim, message) => {
  expect(judge(shop(), claim)).toMatchObject({
    status: 'invalid',
    message: expect.stringContaining(message),
  });
});

test('a broken claim cannot be accepted', () => {
  const claims = [
    { node: 'Home', onlyAfter: 'LogOn' },
    { accept: 'broken-claim 1 Home', because: 'later' },
  ];
  expect(verify(shop(), { claims }).claims.map(({ status }) => status)).toEqual(['broken', 'invalid']);
});

test('an aspect that is switched off protects nothing', () => {
  vi.spyOn(console, 'warn').mockImplementation(() => {});
  const site = shop({ switchOff: ['LogOn'] });
  expect(judge(site, { node: 'Pay', onlyAfter: 'LogOn.Verify' }).status).toBe('broken');
  expect(judge(site, { aspect: 'LogOn', onlyAfter: 'LogOn' }).message).toMatch(/switched off/);
  expect(verify(site).notes[0]).toMatch(/"LogOn" switched off/);
});

test('follow runs the real functions, and fails where they go another way', async () => {
  const site = shop();
  const { counterexample } = judge(site, { node: 'Pay', onlyAfter: ['Charge', 'Terms'] });
  const buyer = visitor(site, { subject: { id: 'user1' } });
  await buyer.follow(JSON.parse(JSON.stringify(counterexample)));
  buyer.assertShown();
  await expect(visitor(site).follow(counterexample)).rejects.toThrow(
    /its step 1, LogOn.Verify → pass.*LogOn.Refused/s,
  );
  const skipping = {
    ...counterexample,
    steps: counterexample.steps.filter(({ layer }) => layer !== 'Charge'),
  };
  await expect(replay(site, skipping)).rejects.toThrow();
  await expect(replay(site, undefined)).rejects.toThrow('no counterexample');
});

/** A node for each list of requirements, with a `roles` aspect for each. */
function guarded(document, needs) {
  const nodes = Object.keys(needs).map((name) =>
    node(name, { links: Object.keys(needs), load: ({ params }) => params }),
  );
  const aspects = nodes.flatMap((one) =>
    needs[one.name].map((need, index) => roles({ name: `${one.name}${index}`, ...need, contains: [one] })),
  );
  return weave({ home: nodes[0], nodes, aspects, policy: createPolicy(document) });
}

test('roles that only get in together, and in two contexts despite a denial and a separation', async () => {
  const read = { action: 'read', resource: 'File' };
  const document = {
    roles: {
      reader: { permissions: [read] },
      intern: { permissions: [{ ...read, effect: 'deny' }] },
      admin: {},
    },
    separations: [{ kind: 'static', roles: ['reader', 'intern'] }],
    assignments: [
      { user: 'user1', role: 'reader', context: 'a' },
      { user: 'user1', role: 'intern', context: 'b' },
    ],
  };
  const site = guarded(document, {
    File: [
      { ...read, context: () => 'a' },
      { role: 'intern', context: () => 'b' },
    ],
  });
  for (const neverFor of ['reader', 'intern'])
    expect(judge(site, { node: 'File', neverFor }).status).toBe('proved');
  expect(judge(site, { node: 'File', neverFor: 'raeder' }).message).toMatch('Did you mean "reader"');
  for (const claim of [{ neverFor: ['reader', 'intern'] }, { onlyFor: 'admin' }]) {
    const { counterexample } = judge(site, { node: 'File', ...claim });
    expect(counterexample.roles).toEqual(['reader', 'intern']);
    await visitor(site, { subject: { id: 'user1' } }).follow(counterexample);
  }
});

test('a log-on that goes round the role check is a way in for every role', () => {
  const home = node('Home', { path: '/' });
  const states = {
    Verify: {
      on: { granted: 'OK', denied: 'No', anonymous: 'LogOn' },
      meta: { requires: { roles: ['boss'] } },
    },
    LogOn: { on: { submit: 'OK' } },
    No: { type: 'final' },
    OK: {},
  };
  const own = aspect('Own', {
    contains: [home],
    machine: { initial: 'Verify', states },
    checks: { Verify: () => 'denied' },
    pages: { LogOn: page('Form') },
  });
  const site = weave({
    home,
    nodes: [home],
    aspects: [own],
    policy: createPolicy({ roles: { boss: {}, member: {} } }),
  });
  expect(judge(site, { node: 'Home', neverFor: 'member' }).counterexample.steps[0].event).toBe('anonymous');
});

test('reachableBy follows only the links of pages that the role is shown, and only its own pageflow', () => {
  const pageflow = [{ role: 'boss', to: 'Office' }, { to: 'Home' }];
  const home = node('Home', { path: '/', public: true, pageflow });
  const office = node('Office', { path: '/office', links: ['Help'] });
  const nodes = [home, office, node('Help', { path: '/help', public: true })];
  const policy = createPolicy({ roles: { member: {}, boss: { inherits: ['member'] }, guest: {} } });
  const site = weave({ home, nodes, aspects: [roles({ role: 'member', contains: [office] })], policy });
  expect(judge(site, { node: 'Help', reachableBy: 'boss' }).status).toBe('proved');
  expect(judge(site, { node: 'Office', reachableBy: 'member' }).message).toMatch('no link or pageflow');
  expect(judge(site, { node: 'Office', reachableBy: 'guest' }).states).toEqual(['Roles.Denied']);
  expect(judge(site, { node: 'Help', reachableBy: 'guest' }).status).toBe('broken');
});

test.each([
  [[], 'broken', 'broken'],
  [[{ kind: 'dynamic', roles: ['clerk', 'auditor'] }], 'broken', 'proved'],
  [[{ kind: 'static', roles: ['clerk', 'auditor'] }], 'proved', 'proved'],
  [[{ kind: 'static', roles: ['senior', 'auditor'] }], 'broken', 'broken'],
])(
  'with the separations %j, duties are %s for a user and %s for a session',
  async (separations, ...statuses) => {
    const document = { roles: { clerk: {}, senior: { inherits: ['clerk'] }, auditor: {} }, separations };
    const site = guarded(document, { Order: [{ role: 'clerk' }], Approve: [{ role: 'auditor' }] });
    const verdicts = ['user', 'session'].map((per) => judge(site, { separate: ['Order', 'Approve'], per }));
    expect(verdicts.map(({ status }) => status)).toEqual(statuses);
    const { counterexample } = verdicts[0];
    if (!counterexample) return;
    expect([counterexample.roles.toSorted(), counterexample.also.node]).toEqual([
      ['auditor', 'clerk'],
      'Approve',
    ]);
    await replay(site, counterexample.also);
  },
);

test('a search through the roles that hits the bound decides nothing', () => {
  const names = Array.from({ length: 200 }, (_, index) => `role${index}`);
  const document = {
    roles: Object.fromEntries(names.map((name) => [name, {}])),
    separations: [{ kind: 'static', roles: names }],
  };
  const site = guarded(document, { One: [{ role: names.slice(0, 100) }], Two: [{ role: names.slice(100) }] });
  expect(judge(site, { separate: ['One', 'Two'] }).status).toBe('proved');
  expect(verify(site, { claims: [{ separate: ['One', 'Two'] }], bound: 60 })).toMatchObject({
    ok: false,
    findings: [],
  });
});

/** Whether a user gets to see a node with some row, after choosing any roles on offer. */
async function getsIn(site, id, name) {
  for (const [owner, pick] of [
    [id, 0],
    ['other', 0],
    [id, -1],
    ['other', -1],
  ]) {
    const walker = visitor(site, { subject: { id } });
    let run = await walker.visit(name, { params: { owner } });
    while (run.status === 'waiting')
      run = await walker.answer('activate', { role: run.explanation.data.roles.at(pick) });
    if (run.status === 'shown') return true;
  }
  return false;
}

test('on random policies, the matrix and role claims agree with what every set of roles gets on the runtime', async () => {
  const names = ['r0', 'r1', 'r2', 'r3'];
  const sets = Array.from({ length: 16 }, (_, bits) => names.filter((_name, index) => (bits >> index) % 2));
  const statuses = new Set();
  for (const seed of seeds(30, 21)) {
    const roll = dieOf(seed);
    const pick = (list) => list[roll(list.length)];
    const permission = () => ({
      action: pick(['read', 'write']),
      resource: 'File',
      ...(roll(3) === 0 && { where: [{ field: 'owner', op: 'eq', from: 'subject.id' }] }),
      ...(roll(5) === 0 && { effect: 'deny' }),
    });
    const need = () =>
      roll(3) === 0
        ? { role: pick(names) }
        : { action: pick(['read', 'write']), resource: 'File', rows: pick(['all', 'some', 'one']) };
    const document = {
      roles: Object.fromEntries(
        names.map((name, index) => [
          name,
          {
            inherits: names.slice(0, index).filter(() => roll(4) === 0),
            permissions: [permission(), permission()].slice(roll(2)),
          },
        ]),
      ),
      separations: roll(2) ? [{ kind: 'dynamic', roles: ['r1', pick(['r0', 'r2'])] }] : [],
      assignments: sets.flatMap((held, index) => held.map((role) => ({ user: `user${index}`, role }))),
    };
    const site = guarded(document, { One: [need(), need()], Two: [need()] });
    const real = { One: [], Two: [] };
    for (const name of ['One', 'Two'])
      for (const [index, held] of sets.entries())
        if (await getsIn(site, `user${index}`, name)) real[name].push(held);

    for (const { name, access } of matrix(site).nodes)
      for (const [index, role] of names.entries()) {
        const admitted = real[name].some((held) => String(held) === role);
        // A restriction may leave no row, so only `yes` and `no` are certain.
        if (typeof access[index + 1] === 'string')
          expect(admitted, `seed ${seed}: ${role} at ${name}`).toBe(access[index + 1] === 'yes');
      }
    const policy = createPolicy(document);
    const holds = (held, role) =>
      held.some(
        (one) =>
          one === role ||
          policy.accessOf({ id: `user${2 ** names.indexOf(one)}` }, { activeRoles: [role] }).hasRole(role),
      );
    const cases = [
      ...sets
        .slice(1)
        .map((neverFor) => [
          { node: 'One', neverFor },
          real.One.some((held) => held.every((role) => neverFor.includes(role))),
        ]),
      ...['r0', 'r3'].map((onlyFor) => [
        { node: 'One', onlyFor },
        real.One.some((held) => !holds(held, onlyFor)),
      ]),
      [{ separate: ['One', 'Two'] }, real.One.some((held) => real.Two.includes(held))],
    ];
    const { claims } = verify(site, { claims: cases.map(([claim]) => claim) });
    for (const [index, [claim, isFalse]] of cases.entries()) {
      if (isFalse) expect(claims[index].status, `seed ${seed}: ${JSON.stringify(claim)}`).toBe('broken');
      statuses.add(`${isFalse} ${claims[index].status}`);
    }
  }
  expect([...statuses]).toEqual(expect.arrayContaining(['true broken', 'false proved']));
});

test.each([
  ['a dynamic separation', [{ kind: 'dynamic', roles: ['clerk', 'auditor'] }], []],
  ['a denial', [], [{ action: 'order', resource: 'Part', effect: 'deny' }]],
])('%s in a context does not reach a check that asks in none', async (_name, separations, denials) => {
  const [ordering, approving] = ['order', 'approve'].map((action) => ({ action, resource: 'Part' }));
  const policy = createPolicy({
    roles: { clerk: { permissions: [ordering] }, auditor: { permissions: [approving, ...denials] } },
    separations,
    assignments: [
      { user: 'user1', role: 'clerk' },
      { user: 'user1', role: 'auditor', context: 'project1' },
    ],
  });
  const inProject = { context: () => 'project1' };
  const siteWith = (more) => {
    const [order, approve] = [node('Order', {}), node('Approve', {})];
    const aspects = [
      roles({ name: 'MayOrder', ...ordering, ...more, contains: [order] }),
      roles({ name: 'MayApprove', ...approving, ...inProject, contains: [approve] }),
    ];
    return weave({ home: order, nodes: [order, approve], aspects, policy });
  };
  const claim = { separate: ['Order', 'Approve'], per: 'session' };
  for (const [site, status, order] of [
    [siteWith({}), 'broken', 'shown'],
    [siteWith(inProject), 'proved', 'refused'],
  ]) {
    const user = visitor(site, { subject: { id: 'user1' } });
    if ((await user.visit('Approve')).status === 'waiting')
      await user.answer('activate', { role: 'auditor' });
    user.assertShown();
    expect([judge(site, claim).status, (await user.visit('Order')).status]).toEqual([status, order]);
  }
  expect(judge(siteWith({}), claim).message).toContain('"auditor" assigned only in the context');
});

test('claims that are undefined are not taken for none', () => {
  expect(() => verify(shop(), { claims: undefined })).toThrow('"claims" is no array');
});

test('follow says so when it is given no counterexample', async () => {
  for (const wrong of [undefined, judge(shop(), { node: 'Home', onlyAfter: 'LogOn' })])
    await expect(visitor(shop()).follow(wrong)).rejects.toThrow('no counterexample');
});
