import { AccessDenied, createIntegrity } from 'gateweave/integrity';
import { createPolicy } from 'gateweave/policy';
import { expect, test } from 'vitest';
import { CAMPUS, managedBy } from './campus.js';

const grant = (subject, object, category) => ({ subject, object, category });

test("the design's example", () => {
  const model = createIntegrity({
    groups: { teachers: ['user1'], staff: ['teachers'] },
    objects: { course: { category: 'editing', parts: ['marks'] }, marks: { denied: ['user2'] } },
    clearances: [{ subject: 'teachers', object: 'course', category: 'editing' }],
  });
  expect(model.allows('user1', 'editing', ['marks'])).toBe(true);
  expect(model.permitted('user2', 'browsing', ['course', 'marks'])).toEqual(['course']);
  expect(['browsing', 'personalising'].map((one) => model.allows('user3', one, ['marks']))).toEqual([
    true,
    false,
  ]);
});

test('the three conditions are checked in order over all objects, and a refusal names the condition and the object', () => {
  const model = createIntegrity({
    groups: { all: ['inner'], inner: ['u'] },
    objects: {
      plain: {},
      vault: { denied: ['all'], generalises: ['secret'] },
      secret: {},
      name: { category: 'browsing' },
      own: { author: 'u' },
    },
    clearances: [grant('u', 'name', 'editing'), grant('inner', 'plain', 'personalising')],
  });
  const refusal = (...objects) => model.explain('u', ['browsing', 'editing'], objects);
  expect(refusal('own', 'plain', 'secret', 'name')).toEqual({
    allowed: false,
    category: 'editing',
    condition: 'category',
    object: 'name',
    reason: 'Condition 1 (category): this is editing, and "name" allows only browsing.',
  });
  expect(refusal('own', 'plain', 'secret').reason).toBe(
    'Condition 2 (denial): "u" is denied "secret", as a member of "all", in the domain of "vault".',
  );
  expect(refusal('own', 'plain').reason).toBe(
    'Condition 3 (clearance): this is editing, and "u" has only personalising on "plain", as a member of "inner".',
  );
  expect(refusal('own').allowed).toBe(true);
  expect(() => model.require('u', 'editing', ['name'])).toThrow(AccessDenied);
});

test('a user can act as a member of one group, and the denials of all still count', () => {
  const model = createIntegrity({
    groups: { teachers: ['u'], students: ['u'], staff: ['teachers'], others: [] },
    objects: { course: { parts: ['exam'] }, exam: { denied: ['students'] } },
    clearances: [
      grant('staff', 'course', 'editing'),
      grant('students', 'course', 'browsing'),
      grant('others', 'course', 'editing'),
    ],
  });
  const as = (actingAs, object = 'course') =>
    model.explain({ id: 'u', actingAs }, 'editing', [object]).condition;
  expect([as(undefined), as('teachers'), as('students'), as('teachers', 'exam')]).toEqual([
    'clearance',
    undefined,
    'clearance',
    'denial',
  ]);
  expect([as('others'), as('staff'), as('nothing')]).toEqual(['subject', 'subject', 'subject']);
  expect(model.membership('u').groups).toEqual(['students', 'teachers']);
});

test('a user and the manager alone may edit that user', () => {
  const users = { frozen: { category: 'browsing' }, shy: { denied: ['students'] } };
  const model = createIntegrity({ ...CAMPUS, users }, { policy: createPolicy(managedBy('boss')) });
  const editors = (user) =>
    ['a', 'b', 'teacher', 'boss', 'frozen'].filter((one) => model.allows(one, 'editing', [{ user }]));
  expect([editors('a'), editors('frozen'), editors('teachers')]).toEqual([['a', 'boss'], [], []]);
  expect(model.permitted('a', 'browsing', [{ user: 'b' }, { user: 'shy' }])).toEqual([{ user: 'b' }]);
});

test("a user who has a group's name gets none of its clearances", () => {
  expect(createIntegrity(CAMPUS).allows('teachers', 'personalising', ['course'])).toBe(false);
});

test('what is in doubt is refused', () => {
  const model = createIntegrity(CAMPUS);
  expect(model.explain('teacher', 'browsing', ['page', 'pgae'])).toMatchObject({
    allowed: false,
    reason: 'The object "pgae" is unknown.',
  });
  for (const objects of [[], [undefined], ['__proto__'], [{}], [null], [['page']]])
    expect(model.allows('teacher', 'browsing', objects)).toBe(false);
  for (const actor of [undefined, ''])
    expect(model.explain(actor, 'browsing', ['page']).condition).toBe('subject');
  expect(() => model.allows('a', 'editng', ['page'])).toThrow('Did you mean "editing"?');
  expect(() => model.allows('a', [], ['page'])).toThrow('Give a category');
  expect(() => model.allows('a', 'browsing', 'page')).toThrow('Pass a list');
  expect(() => model.allows(7, 'browsing', ['page'])).toThrow("Pass a user's id as text");
});

test.each([
  [{ objects: { a: { parts: ['b'] }, b: { generalises: ['c'] }, c: { parts: ['b'] } } }, 'cycle: b → c → b'],
  [{ groups: { g: ['h'], h: ['u', 'g'] } }, 'cycle: g → h → g'],
  [{ groups: { g: ['g'] } }, 'cycle: g → g'],
  [{ objects: { course: { parts: ['mraks'] }, marks: {} } }, '"mraks" is unknown. Did you mean "marks"?'],
  [
    { clearances: [grant('u', 'nowhere', 'editing')] },
    'clearances[0].object: The object "nowhere" is unknown',
  ],
  [{ objects: { a: { deny: ['u'] } } }, 'The key "deny" is unknown'],
  [{ objects: { a: { denied: 'u' } } }, 'Make it a list'],
  [{ objects: { a: { category: 'Editing' } } }, 'Did you mean "editing"?'],
  [{ groups: { g: [] }, objects: { a: { author: 'g' } } }, '"g" is a group'],
  [{ version: 2 }, 'reads version 1'],
  [null, 'Make it an object'],
])('%j is refused', (document, message) => {
  expect(() => createIntegrity(document)).toThrow(message);
});

test('a model shares nothing with the document, or with what it gives out', () => {
  const document = structuredClone(CAMPUS);
  const model = createIntegrity(document);
  document.objects.marks.denied.pop();
  model.describe('marks').denied.pop();
  model.membership('a').groups.push('teachers');
  expect([model.allows('c', 'browsing', ['marks']), model.membership('a').groups]).toEqual([
    false,
    ['group1', 'students'],
  ]);
});

test('any depth fits, and a lattice is not walked once for each way through it', () => {
  const chain = (count, make) => Object.fromEntries(Array.from({ length: count }, (_, at) => make(at)));
  const objects = chain(30_000, (at) => [
    `o${at}`,
    { parts: [at + 1, at + 2].filter((next) => next < 30_000).map((next) => `o${next}`) },
  ]);
  const groups = chain(30_000, (at) => [`g${at}`, [at < 29_999 ? `g${at + 1}` : 'v']]);
  objects.o0.denied = ['g0'];
  const model = createIntegrity({ objects, groups, clearances: [grant('u', 'o0', 'editing')] });
  expect([model.allows('u', 'editing', ['o29999']), model.allows('v', 'browsing', ['o29999'])]).toEqual([
    true,
    false,
  ]);
});
