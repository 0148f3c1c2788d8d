import { expect, test } from 'vitest';
import { campus, grounds } from './campus.js';

const BASE = new Map(Object.entries({ page: 'base page', text: 'base text', marks: 'base marks' }));
const SHARED = { object: 'text', group: 'group1' };

async function personalised() {
  const all = await campus();
  await all.views.save('a', { object: 'text', value: 'text of a' });
  await all.views.save('a', { ...SHARED, value: 'text of group1' });
  const seen = async (user, options) => [...(await all.views.overlay(user, BASE, options)).values()];
  return { ...all, seen };
}

test("Figure 2: A has the base, her group's view and her own; B the base and her group's; C only the base", async () => {
  const { views, seen, model } = await personalised();
  const before = model.toDocument();
  expect(await Promise.all(['a', 'b', 'c'].map((user) => views.spaces(user, 'text')))).toEqual([
    [{ object: 'text' }, SHARED],
    [SHARED],
    [],
  ]);
  await views.save('b', { object: 'page', group: 'group1', value: 'page of group1' });
  expect(await seen('a')).toEqual(['page of group1', 'text of a', 'base marks']);
  expect(await seen('a', { group: 'group1' })).toEqual(['page of group1', 'text of group1', 'base marks']);
  expect(await seen('b')).toEqual(['page of group1', 'text of group1', 'base marks']);
  expect(await seen('c')).toEqual(['base page', 'base text']);
  expect(await grounds(views.save('b', { object: 'text', value: 'mine' }))).toMatch('Condition 3');
  expect(await grounds(views.save('c', { ...SHARED, value: 'ours' }))).toMatch('not a member');
  await grounds(views.discard('c', SHARED));
  for (const other of ['teacher', 'boss', 'group1', undefined]) expect(await views.list(other)).toEqual([]);
  expect([model.toDocument(), BASE.get('text')]).toEqual([before, 'base text']);
});

test.each([
  ['of the original', 'text', 'a', 1],
  ['of its domain', 'site', 'a', 1],
  ['of a group', 'page', 'students', 0],
])('a private copy does not outlive a denial %s', async (_, object, subject, leftToB) => {
  const { views, by, seen } = await personalised();
  await by('boss').deny(object, subject);
  expect([await views.list('a'), await views.spaces('a', 'text')]).toEqual([[], []]);
  expect((await seen('a')).join()).not.toMatch('text');
  for (const key of [{ object: 'text' }, SHARED])
    expect(await grounds(views.save('a', { ...key, value: 1 }))).toMatch('Condition 2');
  expect(await views.list('b')).toHaveLength(leftToB);
});

test('versions give way to the base when the category, the clearance or the membership goes', async () => {
  const { by, seen } = await personalised();
  await by('boss').setCategory('page', 'browsing');
  expect(await seen('a')).toContain('base text');
  await by('boss').setCategory('page', null);
  await by('boss').setClearance('course', 'a', 'browsing');
  expect(await seen('a')).toContain('text of group1');
  await by('boss').removeMember('group1', 'a');
  await by('boss').setClearance('course', 'group1', null);
  expect([(await seen('a'))[1], (await seen('b'))[1]]).toEqual(['base text', 'base text']);
});

test("a group's version has a negative list, which its author and the manager keep", async () => {
  const { views } = await personalised();
  await grounds(views.setDenied('b', SHARED, ['a']));
  await views.setDenied('a', SHARED, ['b']);
  expect([await views.list('b'), await views.spaces('b', 'text')]).toEqual([[], []]);
  await grounds(views.save('b', { ...SHARED, value: 1 }));
  await grounds(views.discard('b', SHARED));
  await views.setDenied('boss', SHARED, ['boss']);
  await grounds(views.setDenied('boss', SHARED, []));
  await grounds(views.discard('b', SHARED));
  await views.discard('a', SHARED);
  expect(await views.list('a')).toMatchObject([{ value: 'text of a', revision: 1 }]);
});

test('a value that cannot be kept is refused, and the one before stays', async () => {
  const { views } = await personalised();
  await expect(views.save('a', { object: 'text' })).rejects.toThrow('JSON can hold');
  await expect(views.save('a', { object: 'text', value: 'x'.repeat(300_000) })).rejects.toThrow('256 KB');
  await expect(views.save('a', { object: 'text', gruop: 'group1', value: 1 })).rejects.toThrow(
    'Did you mean "group"?',
  );
  expect((await views.list('a'))[0].value).toBe('text of a');
});

test('a save that is based on a discarded version does not replace the one made since', async () => {
  const { views } = await personalised();
  const [{ revision }] = await views.list('b');
  await views.discard('a', SHARED);
  expect(await views.list('b')).toEqual([]);
  await views.save('a', { ...SHARED, value: 'anew', basedOn: 0 });
  await expect(views.save('b', { ...SHARED, value: 'stale', basedOn: revision })).rejects.toThrow(
    'has changed',
  );
  expect(await views.list('b')).toMatchObject([{ value: 'anew' }]);
});

test("the author of a group's version cannot shut themselves out of it", async () => {
  const { views } = await personalised();
  for (const subject of ['a', 'students'])
    await expect(views.setDenied('a', SHARED, [subject])).rejects.toThrow('would deny you too');
  expect(await views.list('a')).toHaveLength(2);
});

test('the version that is written is the one that was checked, though the caller reuses its key', async () => {
  const { views, by } = await personalised();
  await by('teacher').deny('page', 'a');
  const key = { ...SHARED, value: 'changed' };
  const saving = views.save('a', key);
  key.object = 'marks';
  await grounds(saving);
  expect(await views.list('b')).toMatchObject([{ value: 'text of group1' }]);
});
