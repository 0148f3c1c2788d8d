import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Database from 'better-sqlite3';
import { openStore } from 'gateweave/store';
import { onTestFinished } from 'vitest';

/** The path of a database that does not exist yet, in a folder that is removed when the test ends. */
export function temporaryFile() {
  const folder = mkdtempSync(join(tmpdir(), 'gateweave-'));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return join(folder, 'test.db');
}

export async function temporaryStore(file = ':memory:') {
  const store = await openStore(`sqlite:${file}`);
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
