import { describe, expect, test } from 'vitest';
import { CAMPUS, campus, grounds } from './campus.js';

test('an author starts with editing, and manages the negative list', async () => {
  const { by, model } = await campus();
  await by('teacher').create('quiz', { within: 'course', kind: 'page' });
  await by('boss').removeMember('teachers', 'teacher');
  expect(model.permitted('teacher', 'editing', ['course', 'quiz'])).toEqual(['quiz']);
  await by('teacher').deny('quiz', 'students');
  expect([model.partsOf('a', 'course'), model.partsOf('colleague', 'course')]).toEqual([
    ['page', 'marks'],
    ['page', 'marks', 'quiz'],
  ]);
  expect(await grounds(by('colleague').undeny('quiz', 'students'))).toMatch('Only the security manager');
  await by('teacher').undeny('quiz', 'students');
  expect(model.allows('a', 'browsing', ['quiz'])).toBe(true);
  await expect(by('teacher').deny('quiz', 'teacher')).rejects.toThrow('would deny you too');
  await by('boss').deny('course', 'teacher');
  expect(await grounds(by('teacher').deny('quiz', 'a'))).toMatch('Condition 2');
});

test.each([
  ['setCategory', 'page', 'browsing'],
  ['setClearance', 'page', 'a', 'editing'],
  ['setAuthor', 'page', 'a'],
  ['addGroup', 'new'],
  ['removeGroup', 'group1'],
  ['addMember', 'teachers', 'a'],
  ['removeMember', 'students', 'c'],
  ['create', 'root'],
  ['deny', { user: 'a' }, 'b'],
])('only the manager may %s', async (step, ...parts) => {
  const { by, model, store } = await campus();
  const before = model.toDocument();
  for (const actor of ['teacher', undefined, 'teachers']) await grounds(by(actor)[step](...parts));
  expect(model.toDocument()).toEqual(before);
  expect(await store.audit.list({ kind: 'refusal', user: 'teacher' })).toHaveLength(1);
  await by('boss')[step](...parts);
  expect(model.toDocument()).not.toEqual(before);
  expect(await store.audit.list({ kind: 'integrity', user: 'boss' })).toHaveLength(1);
});

describe('no one raises their own', () => {
  const editor = ['setClearance', 'site', 'boss', 'editing'];
  test.each([
    ['directly', [], ['setClearance', 'page', 'boss', 'personalising']],
    [
      "by a group's clearance",
      [['addMember', 'students', 'boss']],
      ['setClearance', 'other', 'students', 'editing'],
    ],
    ['by joining a group', [], ['addMember', 'teachers', 'boss']],
    [
      'by nesting a group',
      [
        ['addGroup', 'mine'],
        ['addMember', 'mine', 'boss'],
      ],
      ['addMember', 'teachers', 'mine'],
    ],
    ['by a group to act as', [['addMember', 'group1', 'boss']], ['addMember', 'teachers', 'boss']],
    [
      "by a group's private space",
      [['setClearance', 'site', 'boss', 'browsing']],
      ['addMember', 'group1', 'boss'],
    ],
    [
      'by leaving a lower group',
      [editor, ['addMember', 'group1', 'boss']],
      ['removeMember', 'group1', 'boss'],
    ],
    ['by removing a lower group', [editor, ['addMember', 'group1', 'boss']], ['removeGroup', 'group1']],
    [
      'by removing a lower clearance',
      [editor, ['setClearance', 'page', 'boss', 'browsing']],
      ['setClearance', 'page', 'boss', null],
    ],
    [
      'by a container',
      [['setClearance', 'other', 'boss', 'editing']],
      ['attach', 'marks', { within: 'other' }],
    ],
    ['by leaving a denied container', [['deny', 'course', 'boss']], ['detach', 'marks', 'course']],
    ['by lifting a denial', [['deny', 'marks', 'boss']], ['undeny', 'marks', 'boss']],
    [
      'by leaving a denied group',
      [
        ['addMember', 'students', 'boss'],
        ['deny', { user: 'a' }, 'students'],
      ],
      ['removeMember', 'students', 'boss'],
    ],
    ['behind a denial', [['deny', 'page', 'boss']], ['setClearance', 'page', 'boss', 'editing']],
    [
      "behind a group's lower clearance",
      [['addMember', 'group1', 'boss']],
      ['setClearance', 'course', 'boss', 'editing'],
    ],
    [
      "as an author behind a group's lower clearance",
      [['addMember', 'group1', 'boss']],
      ['setAuthor', 'marks', 'boss'],
    ],
    ...[
      ['removeMember', 'students', 'boss'],
      ['removeGroup', 'students'],
      ['detach', 'text', 'page'],
      ['remove', 'page'],
    ].map((step) => [
      `by ${step[0]} behind a second denial`,
      [
        ['addMember', 'students', 'boss'],
        ['deny', 'page', 'students'],
        ['deny', 'text', 'boss'],
        ['deny', 'course', 'boss'],
      ],
      step,
    ]),
    ['by becoming the author', [], ['setAuthor', 'marks', 'boss']],
  ])('%s, though another manager may', async (_, setUp, [step, ...parts]) => {
    const { by, model } = await campus();
    for (const [name, ...given] of setUp) await by('deputy')[name](...given);
    const before = model.toDocument();
    expect(await grounds(by('boss')[step](...parts))).toMatch(
      /^This would (raise the clearance|lift a denial) of "boss" on /,
    );
    expect(model.toDocument()).toEqual(before);
    await by('deputy')[step](...parts);
    expect(model.toDocument()).not.toEqual(before);
  });

  test('by making an object anew', async () => {
    const { by } = await campus();
    await expect(by('boss').create('marks')).rejects.toThrow('already an object');
    await by('boss').remove('marks');
    expect(await grounds(by('boss').create('marks'))).toMatch('which they removed');
    await by('teacher').create('marks', { within: 'course' });
  });
});

test('an author shares a content, unless that gives somebody more', async () => {
  const { by, model } = await campus();
  await by('teacher').attach('text', { within: 'course' });
  expect([model.partsOf('c', 'page'), model.partsOf('c', 'course')]).toEqual([['text'], ['page', 'text']]);
  expect(await grounds(by('colleague').attach('text', { within: 'marks' }))).toMatch('besides its author');
  await by('boss').setClearance('other', 'teacher', 'editing');
  await by('boss').setClearance('other', 'c', 'editing');
  expect(await grounds(by('teacher').attach('text', { within: 'other' }))).toMatch(
    'raise the clearance of "c" on "text"',
  );
  await by('teacher').create('list', { within: 'marks' });
  expect(await grounds(by('teacher').detach('list', 'marks'))).toMatch('lift a denial of "c" on "list"');
  expect(await grounds(by('teacher').remove('marks'))).toMatch('lift a denial of "c" on "list"');
  await by('teacher').remove('list');
  await by('teacher').remove('marks');
  expect(model.partsOf('teacher', 'course')).toEqual(['page', 'text']);
});

test.each([
  [['attach', 'site', { within: 'page' }], 'cycle: site → course → page → site'],
  [['attach', 'page', { within: 'page' }], 'cycle: page → page'],
  [['addMember', 'group1', 'group1'], 'cycle: group1 → group1'],
  [['create', 'new', { within: 'nowhere' }], '"nowhere" is unknown'],
  [['create', 'new', { within: undefined }], 'The object is undefined'],
  [['create', 'new', { whithin: 'page' }], 'Did you mean "within"?'],
  [['setCategory', 'page', undefined], 'This is missing'],
  [['deny', 'page', ''], 'Give a name'],
  [['addGroup', 'c'], 'knows "c" as a user'],
  [['addMember', 'nobody', 'a'], 'The group "nobody" is unknown'],
])('%j is refused by name', async ([step, ...parts], message) => {
  await expect((await campus()).by('boss')[step](...parts)).rejects.toThrow(message);
});

test('a change is made whole or not at all, and one that does nothing is not logged', async () => {
  const { store, model, by } = await campus();
  const before = model.toDocument();
  let kept = null;
  const failing = store.integrity.change('teacher', (draft) => {
    kept = draft;
    draft.remove('text');
    draft.create('text', { within: 'course' });
    draft.setCategory('text', 'browsing');
  });
  await grounds(failing);
  expect(() => kept.create('late', { within: 'course' })).toThrow('This change is over');
  await expect(store.integrity.change('teacher', async (draft) => draft.deny('page', 'a'))).rejects.toThrow(
    'synchronous',
  );
  await by('teacher').deny('marks', 'c');
  expect([model.toDocument(), await store.integrity.seed(CAMPUS)]).toEqual([before, false]);
  expect((await store.audit.list({ kind: 'integrity' })).map(({ user }) => user)).toEqual(['set-up']);
});

test('a manager at the foot of 8,000 nested groups makes a change that concerns them', async () => {
  const groups = Object.fromEntries(
    Array.from({ length: 8000 }, (_, at) => [`g${at}`, [at === 0 ? 'boss' : `g${at - 1}`]]),
  );
  const { by, views } = await campus({ groups, objects: { page: {} } });
  expect(await grounds(by('boss').setClearance('page', 'g7999', 'editing'))).toMatch('raise the clearance');
  await by('deputy').setClearance('page', 'g1', 'personalising');
  expect((await views.spaces('boss', 'page')).map(({ group }) => group)).toEqual([undefined, 'g0', 'g1']);
});
