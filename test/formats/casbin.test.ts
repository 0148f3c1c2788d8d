import { readFileSync } from 'node:fs';
import { newEnforcer, newModelFromString, StringAdapter } from 'casbin';
import fc from 'fast-check';
import { createPolicy } from 'gateweave/policy';
import { expect, test } from 'vitest';
import { readCasbin } from '../../src/formats/casbin/read.js';
import { gateweave } from '../support/command.js';
import { DATA, hasData } from '../support/public-data.js';

const ALLOW = 'some(where (p.eft == allow))';
const REST = 'r.obj == p.obj && r.act == p.act';

function modelOf({ roles = true, domains = false, eft = false, denials = false, ...parts } = {}) {
  const columns = domains ? 'sub, dom, obj, act' : 'sub, obj, act';
  const subject = domains
    ? 'g(r.sub, p.sub, r.dom) && r.dom == p.dom'
    : roles
      ? 'g(r.sub, p.sub)'
      : 'r.sub == p.sub';
  const {
    e = denials ? `${ALLOW} && !some(where (p.eft == deny))` : ALLOW,
    m = `${subject} && ${REST}`,
    g = domains ? '_, _, _' : '_, _',
  } = parts;
  return `[request_definition]\nr = ${columns}\n[policy_definition]\np = ${columns}${eft ? ', eft' : ''}\n[role_definition]\ng = ${g}\n[policy_effect]\ne = ${e}\n[matchers]\nm = ${m}`;
}

/** Asks both about every name that the rows have, and a stranger, and gives how many answers were yes. */
async function compare(model, rows, document) {
  const [enforcer, policy] = [
    await newEnforcer(newModelFromString(model), new StringAdapter(rows)),
    createPolicy(document),
  ];
  const [p, g] = [await enforcer.getPolicy(), await enforcer.getGroupingPolicy()];
  const shift = Number(model.includes('dom'));
  const all = (...lists) => [...new Set([...lists.flat(), 'stranger'])];
  const column = (list, at) => list.map((row) => row[at]);
  let allowed = 0;
  for (const id of all(column(p, 0), column(g, 0), column(g, 1)))
    for (const context of shift ? all(column(p, 1), column(g, 2)) : [undefined])
      for (const resource of all(column(p, 1 + shift)))
        for (const action of all(column(p, 2 + shift))) {
          const expected = enforcer.enforceSync(id, ...(shift ? [context] : []), resource, action);
          if (policy.can({ id }, action, resource, { context }) !== expected)
            expect.fail(`Casbin says ${expected} to ${[id, context, resource, action]}`);
          allowed += expected;
        }
  return allowed;
}

const convert = (name, ...rest) =>
  gateweave([
    'policy',
    'convert',
    `${DATA}casbin/${name}_policy.csv`,
    '--from',
    'casbin',
    ...rest,
    '--to',
    'json',
  ]);

test.skipIf(!hasData).each(['basic', 'rbac', 'rbac_with_deny', 'rbac_with_domains'])(
  "Casbin's example %s decides the same",
  async (name) => {
    const [model, rows] = ['model.conf', 'policy.csv'].map((file) =>
      readFileSync(`${DATA}casbin/${name}_${file}`, 'utf8'),
    );
    const { stdout } = convert(name, '--model', `${DATA}casbin/${name}_model.conf`);
    expect(await compare(model, rows, JSON.parse(stdout))).toBeGreaterThan(1);
  },
);

test.skipIf(!hasData)('the priority model is refused by name, and so is a policy without its model', () => {
  const { status, stdout, stderr } = convert('priority', '--model', `${DATA}casbin/priority_model.conf`);
  expect([status, stdout, stderr]).toEqual([
    1,
    '',
    expect.stringContaining('"priority(p.eft) || deny" cannot be expressed'),
  ]);
  expect(convert('basic')).toMatchObject({ status: 2, stderr: expect.stringContaining('--model') });
});

test.each([
  { roles: false },
  {},
  { eft: true },
  { eft: true, denials: true },
  { domains: true },
  { domains: true, eft: true, denials: true },
])('random policies decide the same under %j', async (kind) => {
  const name = fc.constantFrom('a', 'b', 'c', 'a@x', '"d, ""e"""', 'f(1, 2)', '__proto__');
  const domain = kind.domains ? [fc.constantFrom('y', 'x@y')] : [];
  const effect = kind.eft ? [fc.constantFrom('allow', 'allow', 'deny')] : [];
  const p = fc.tuple(
    fc.constant('p'),
    name,
    ...domain,
    fc.constantFrom('data', '*'),
    fc.constantFrom('read', 'write'),
    ...effect,
  );
  const g = fc.tuple(fc.constant('g'), name, name, ...domain);
  let allowed = 0;
  const property = fc.asyncProperty(
    fc.array(p, { minLength: 1, maxLength: 8 }),
    fc.array(g, { maxLength: 7 }),
    async (...lists) => {
      const rows = lists
        .flat()
        .map((row) => row.join(', '))
        .join('\n');
      allowed += await compare(modelOf(kind), rows, readCasbin(rows, modelOf(kind)).document);
    },
  );
  await fc.assert(property, { seed: Number(process.env.SEED ?? 9), numRuns: Number(process.env.RUNS ?? 40) });
  expect(allowed).toBeGreaterThan(60);
});

test.each([9, 10, 11, 14])(
  'a chain of %i links reaches as far as in Casbin, for allows and denials',
  async (length) => {
    const chain = Array.from({ length }, (_, at) => `g, n${at}, n${at + 1}`);
    const rows = [
      ...chain,
      `p, n${length}, data, read, allow`,
      `p, n${length}, data, write, deny`,
      'p, n0, data, write, allow',
    ].join('\n');
    const model = modelOf({ eft: true, denials: true });
    const { document, notes } = readCasbin(rows, model);
    await compare(model, rows, document);
    expect(notes.join().includes('more than the 10')).toBe(length > 10);
  },
);

test('a hierarchy stays one, a domain has its own roles, and a role that is also a user is pointed out', () => {
  const rows = 'p, viewer, d1, doc, read\np, viewer, d2, doc, list\ng, boss, viewer, d1\ng, user1, boss, d1';
  const { document, notes } = readCasbin(rows, modelOf({ domains: true }));
  expect(createPolicy(document).document.roles).toEqual({
    'viewer@d1': { permissions: [{ action: 'read', resource: 'doc' }] },
    'boss@d1': { inherits: ['viewer@d1'] },
    'viewer@d2': { permissions: [{ action: 'list', resource: 'doc' }] },
  });
  expect(document.assignments).toContainEqual({ user: 'user1', role: 'boss@d1', context: 'd1' });
  expect(notes).toEqual([expect.stringMatching(/name of a role.*"viewer" and "boss"/)]);
});

test('a model may have other names, another order, comments and continued lines', () => {
  const model = modelOf({
    m: '(p.what == r.what) && \\\n g( r.who,p.who ) && r.action == p.action # the rule',
  })
    .replace('r = sub, obj, act', 'r = who, action, what')
    .replace('p = sub, obj, act', 'p = what, who, action');
  const { document, notes } = readCasbin('# rows\r\np,doc,user1,read,,\r\n,,,\r\n', model);
  expect([createPolicy(document).can({ id: 'user1' }, 'read', 'doc'), notes]).toEqual([
    true,
    [expect.stringContaining('r.what as the resource')],
  ]);
});

test.each([
  [
    { m: 'g(r.sub, p.sub) && keyMatch(r.obj, p.obj) && regexMatch(r.act, p.act)' },
    /line 10.*keyMatch.*regexMatch/s,
  ],
  [{ m: `g(r.sub, p.sub) && ${REST} || r.sub == "root"` }, /root/],
  [{ m: `!(r.sub == p.sub) && ${REST}` }, /"!\(r.sub/],
  [{ m: `r.sub == p.sub && ${REST} && r.sub.age > 18` }, /age > 18/],
  [{ m: 'g(r.sub, p.sub) && r.obj == p.obj' }, /leave none out/],
  [{ m: 'g(r.sub, p.sub) && g(r.obj, p.obj) && r.act == p.act' }, /only the subject/],
  [{ m: 'r.sub == p.sub && g(r.obj, p.obj) && r.act == p.act' }, /must be a subject/],
  [{ m: `g(p.sub, r.sub) && ${REST}` }, /g\(p.sub, r.sub\)/],
  [{ domains: true, m: `g(r.sub, p.sub, r.dom) && ${REST}` }, /leave none out/],
  [{ domains: true, g: '_, _' }, /role_definition/],
  [{ g: '_, _\ng2 = _, _' }, /"g2"/],
  [{ e: '!some(where (p.eft == deny))' }, /allows whatever no row denies/],
  [{ e: 'subjectPriority(p.eft) || deny' }, /subjectPriority/],
])('the model %j is refused by name', (kind, message) => {
  expect(() => readCasbin('p, a, b, c', modelOf(kind))).toThrow(message);
});

test('each row that Casbin would skip or cut short is refused with its line', () => {
  const rows = [
    'p, a, b, c, allow',
    'p, a, b, c, Deny',
    'p, a, b, c',
    'p2, a, b',
    'g, a, b, c',
    'p, "a, b, c, deny',
    'p;a;b;c;deny',
  ];
  expect(() => readCasbin(rows.join('\n'), modelOf({ eft: true, denials: true }))).toThrow(
    /6 problems.*line 2: .*"Deny".*line 3: .*4 values.*line 4: .*"p2".*line 5.*line 6: .*quotes.*line 7: .*commas/s,
  );
  expect(() => readCasbin('# nothing', modelOf())).toThrow('no rows');
});

test('roles on the object are refused, and the action is found, whatever the other parts are called', () => {
  const ofObjects = modelOf({ m: 'r.sub == p.sub && g(r.obj, p.obj) && r.act == p.act' });
  expect(() => readCasbin('p, a, b, c', ofObjects.replaceAll('sub', 'user'))).toThrow('must be a subject');
  for (const [model, row] of [
    [modelOf().replaceAll('obj', 'activity'), 'p, a, doc, read'],
    [
      modelOf()
        .replaceAll('obj, act', 'act, obj')
        .replace(/\bact\b/g, 'op'),
      'p, a, read, doc',
    ],
  ])
    expect(createPolicy(readCasbin(row, model).document).can({ id: 'a' }, 'read', 'doc')).toBe(true);
});

test('a row after a lone carriage return, which Casbin does not see, is refused', () => {
  expect(() => readCasbin('p, a, b, c\n# off\rp, d, b, c\n', modelOf())).toThrow(/line 2: .*carriage return/);
  for (const end of ['\r', '\r\n', '\r\r\n'])
    expect(readCasbin(`p, a, b, c${end}p, d, b, c${end}`, modelOf()).document.assignments).toHaveLength(2);
});

test('a quote after a no-break space, which Casbin keeps in the name, is refused', () => {
  expect(() => readCasbin('p,\u00a0"a", b, c', modelOf())).toThrow(/line 1: .*plain space/);
  expect(Object.keys(readCasbin('p, "a\u00a0b", b, c', modelOf()).document.roles)).toEqual(['a\u00a0b']);
});
