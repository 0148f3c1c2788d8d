import { expect, test } from 'vitest';
import { dump, temporaryFile, temporaryStore, withDatabase } from '../support/stores.js';
import { CAMPUS, campus } from './campus.js';

async function onFile() {
  const file = temporaryFile();
  return { file, ...(await campus(CAMPUS, await temporaryStore(file))) };
}

test('a new object writes one row and the revision, however much its container holds', async () => {
  const { file, by } = await onFile();
  await by('teacher').create('new', { within: 'course' });
  expect(
    dump(file)
      .integrity.filter(({ revision }) => revision === 2)
      .map(({ id }) => id)
      .sort(),
  ).toEqual(['["object","new"]', 'head']);
});

test('a change whose audit entry cannot be written is not made, in the store or in memory', async () => {
  const { file, by, store } = await onFile();
  withDatabase(file, (database) => database.exec('drop table gateweave_audit'));
  await expect(by('teacher').undeny('marks', 'c')).rejects.toMatchObject({ status: 503 });
  expect((await store.integrity.current()).allows('c', 'browsing', ['marks'])).toBe(false);
});

test('a restored backup is followed', async () => {
  const { file, by, store } = await onFile();
  withDatabase(file, (database) => database.exec('create table backup as select * from gateweave_integrity'));
  await by('teacher').undeny('marks', 'c');
  withDatabase(file, (database) =>
    database.exec('delete from gateweave_integrity; insert into gateweave_integrity select * from backup'),
  );
  expect((await store.integrity.current()).allows('c', 'browsing', ['marks'])).toBe(false);
});
