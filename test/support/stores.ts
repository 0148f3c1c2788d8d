import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { openStore } from 'gateweave/store';
import { onTestFinished } from 'vitest';
import { temporarySchema } from './postgres.js';

/** A folder that is removed when the test ends. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'gateweave-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

/** The path of a database that does not exist yet, in such a folder. */
export const temporaryFile = () => join(temporaryFolder(), 'test.db');

/** Whether this run has its stores on PostgreSQL. The same suites run on both databases. */
export const ON_POSTGRES = process.env.TEST_STORE === 'postgres';

/** The URL of an empty database of this run's kind, which several processes can share. */
export const temporaryUrl = async () => (ON_POSTGRES ? temporarySchema() : `sqlite:${temporaryFile()}`);

/** A URL, or the URL of a SQLite file. */
export const toUrl = (place) => (/^(sqlite|postgres):/.test(place) ? place : `sqlite:${place}`);

export async function temporaryStore(place) {
  const store = await openStore(toUrl(place ?? (ON_POSTGRES ? await temporarySchema() : ':memory:')));
  onTestFinished(() => store.close());
  return store;
}

/** Works on a database file through a connection of its own. */
export function withDatabase(file, work) {
  const database = new Database(file);
  try {
    return work(database);
  } finally {
    database.close();
  }
}

/** Every row of every table. */
export const dump = (file) =>
  withDatabase(file, (database) => {
    const tables = database.prepare("select name from sqlite_master where type = 'table'").pluck().all();
    return Object.fromEntries(
      tables.map((name) => [name.replace('gateweave_', ''), database.prepare(`select * from ${name}`).all()]),
    );
  });

/** An application's own user look-up, which is quick, for tests that are not about hashing. */
export const users = {
  find: (id) => ({ id }),
  verify: (id, password) => (password === 'library-demo' ? { id } : undefined),
};

/** The same, and the accounts that have been registered in a store. */
export const usersWith = ({ accounts }) => ({
  ...users,
  find: async (id) => (await accounts.find(id)) ?? { id },
});
