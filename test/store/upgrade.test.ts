import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';
import { expect, test } from 'vitest';
import { TASKS } from '../support/policies.js';
import { dump, temporaryFile, temporaryStore, withDatabase } from '../support/stores.js';

test('a store of version 1 opens whole, and can then hold a policy', async () => {
  const file = temporaryFile();
  withDatabase(file, (database) => database.exec(readFileSync('test/store/version-1.sql', 'utf8')));
  const { version, ...before } = dump(file);
  const store = await temporaryStore(file);
  expect(dump(file)).toMatchObject(before);
  expect([version[0].version, dump(file).version[0].version]).toEqual([1, 3]);
  expect(await store.accounts.verify('reader1', 'library-demo')).toMatchObject({ department: 'maps' });
  expect(await store.marks('topics', 'reader1').list()).toEqual(['Security']);
  expect(await store.quotas.charges({ quota: 'Limit', subject: 'reader1' }, Date.now())).toMatchObject([
    { item: 'Book 1' },
  ]);
  expect(await promisify(store.sessions.get.bind(store.sessions))('sid')).toMatchObject({ cart: 1 });
  expect(await store.secret('session')).toBe(before.secrets[0].value);
  expect(await store.policy.seed(TASKS)).toBe(true);
});
