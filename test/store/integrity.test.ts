import { createIntegrity } from 'gateweave/integrity';
import { VersionConflict } from 'gateweave/store';
import { expect, test } from 'vitest';
import { CAMPUS, campus, grounds, managedBy } from '../integrity/campus.js';
import { temporaryStore, temporaryUrl } from '../support/stores.js';

/** Two stores on one new database, as two processes have. */
async function pair() {
  const url = await temporaryUrl();
  const [here, there] = [await temporaryStore(url), await temporaryStore(url)];
  return [await campus(CAMPUS, here), await campus(CAMPUS, there)];
}

test('a change holds in another process from its next request, and so does the loss of the manager role', async () => {
  const [here, there] = await pair();
  await here.store.integrity.change(
    'teacher',
    (draft) => {
      draft.remove('text');
      draft.create('new', { within: 'page' });
      draft.deny('new', 'b');
    },
    { note: 'Why' },
  );
  await here.by('boss').removeGroup('group1');
  expect((await there.store.integrity.current()).toDocument()).toEqual(here.model.toDocument());
  expect([there.model.partsOf('a', 'page'), there.model.partsOf('b', 'page')]).toEqual([['new'], []]);
  expect(await there.store.audit.list({ user: 'teacher' })).toMatchObject([
    {
      summary: 'Removed "text". Created "new" in "page". Denied "new" to "b".',
      details: { note: 'Why', integrityRevision: 2 },
    },
  ]);
  await here.store.policy.replace(managedBy('deputy'), { author: 'deputy' });
  await grounds(there.by('boss').addGroup('late'));
});

test('any string is a name', async () => {
  const [here, there] = await pair();
  const names = [
    '__proto__',
    'head',
    'a\0b',
    '\ud800',
    '\ud801',
    "'; --",
    'é'.repeat(9000),
    `${'é'.repeat(9000)}!`,
  ];
  for (const name of names) {
    await here.by('teacher').create(name, { within: 'text' });
    await here.views.save('a', { object: name, value: name });
  }
  expect((await there.store.integrity.current()).partsOf('a', 'text')).toEqual(names);
  expect((await there.views.list('a', names)).map(({ value }) => value).sort()).toEqual(names.toSorted());
});

test('parallel changes are all kept, and of parallel saves on one revision one wins', async () => {
  const [{ store, by, views, model }] = await pair();
  const names = Array.from({ length: 20 }, (_, at) => `n${at}`);
  await Promise.all(names.map((name) => by('teacher').create(name, { within: 'text' })));
  expect(
    createIntegrity((await store.integrity.current()).toDocument())
      .partsOf('a', 'text')
      .sort(),
  ).toEqual(names.sort());
  const saves = await Promise.allSettled(
    ['a', 'b'].map((user) => views.save(user, { object: 'text', group: 'group1', value: user, basedOn: 0 })),
  );
  expect(saves.flatMap(({ reason }) => reason ?? [])).toEqual([expect.any(VersionConflict)]);
  const cycle = await Promise.allSettled([
    by('boss').attach('n0', { within: 'n1' }),
    by('boss').attach('n1', { within: 'n0' }),
  ]);
  expect(cycle.map(({ status }) => status).sort()).toEqual(['fulfilled', 'rejected']);
  expect(() => createIntegrity(model.toDocument())).not.toThrow();
});

test('private versions go with their original, and with their group', async () => {
  const [{ by, views }, there] = await pair();
  await views.save('a', { object: 'text', value: 1 });
  await views.save('a', { object: 'page', group: 'group1', value: 2 });
  await by('teacher').remove('text');
  await by('teacher').create('text', { within: 'page' });
  await by('boss').removeGroup('group1');
  await by('boss').addGroup('group1');
  await by('boss').addMember('group1', 'a');
  await by('boss').setClearance('course', 'group1', 'editing');
  expect(await there.views.list('a')).toEqual([]);
});
