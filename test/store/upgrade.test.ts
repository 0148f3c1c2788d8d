import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { TASKS } from '../support/policies.js';
import { dump, temporaryFile, temporaryStore, withDatabase } from '../support/stores.js';

/** Opens a store as a release wrote it, and checks what every version has. */
async function openReleased(released) {
  const file = temporaryFile();
  withDatabase(file, (database) => database.exec(readFileSync(`test/store/version-${released}.sql`, 'utf8')));
  const { version, ...before } = dump(file);
  const store = await temporaryStore(file);
  expect(dump(file)).toMatchObject(before);
  expect([version[0].version, dump(file).version[0].version]).toEqual([released, 3]);
  expect(await store.accounts.verify('reader1', 'library-demo')).toMatchObject({ department: 'maps' });
  expect(await store.marks('topics', 'reader1').list()).toEqual(['Security']);
  expect(await store.quotas.charges({ quota: 'Limit', subject: 'reader1' }, Date.now())).toMatchObject([
    { item: 'Book 1' },
  ]);
  expect(await promisify(store.sessions.get.bind(store.sessions))('sid')).toMatchObject({ cart: 1 });
  expect(await store.secret('session')).toBe(before.secrets[0].value);
  return store;
}

test('a store of version 1 opens whole, and can then hold a policy', async () => {
  expect(await (await openReleased(1)).policy.seed(TASKS)).toBe(true);
});

test('a store of version 3 opens whole, with its policy, history, log, model and private versions', async () => {
  const { policy, audit, integrity, views } = await openReleased(3);
  const reads = (one) =>
    one.can({ id: 'reader1' }, 'read', 'Task', { context: 'p1', record: { owner: 'reader1' } });
  expect((await audit.list()).map(({ kind }) => kind)).toEqual([
    'integrity',
    'integrity',
    'change',
    'change',
  ]);
  expect([reads(await policy.current()), reads(await policy.revert(2, { author: 'root' }))]).toEqual([
    true,
    false,
  ]);
  expect((await integrity.current()).partsOf('reader2', 'course')).toEqual(['lesson', 'quiz']);
  const base = new Map(['lesson', 'quiz'].map((name) => [name, 'Base']));
  const seenBy = async (user) => [...(await views.overlay(user, base)).values()];
  expect([await seenBy('reader1'), await seenBy('reader2')]).toEqual([
    ['Mine', 'Ours'],
    ['Base', 'Ours'],
  ]);
});
