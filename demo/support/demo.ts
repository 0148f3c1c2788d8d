import type { Site } from 'gateweave';
import type { AdminOptions } from 'gateweave/admin';
import type { Users } from 'gateweave/aspects';
import type { Layout } from 'gateweave/nodes';
import { AccountError, openStore, type Store } from 'gateweave/store';

/** A demo that is ready to serve. */
export interface Demo {
  readonly site: Site;
  readonly store: Store;
  readonly users: Users;
  readonly layout: Layout;
  /** Set if the demo has the administration console: what can be chosen there. */
  readonly console?: Pick<AdminOptions, 'resources' | 'attributes'>;
  /** Which accounts to try. */
  readonly hint: string;
}

/** What PostgreSQL says to the second of two servers that make a table at the same moment. */
const MADE_MEANWHILE = ['23505', '42P07', '42710'];
const MOST_ATTEMPTS = 5;

/** Sets up the demo with this name on its database. Each step of `setUp` can be repeated. */
export async function openDemo(name: string, setUp: (store: Store) => Promise<Demo>): Promise<Demo> {
  const store = await openStore(process.env.DATABASE_URL || `sqlite:.data/${name}.db`);
  for (let attempt = 1; ; attempt++) {
    try {
      return await setUp(store);
    } catch (error) {
      if (attempt === MOST_ATTEMPTS || !MADE_MEANWHILE.includes(Object(error).code)) throw error;
    }
  }
}

/** Makes the accounts that do not exist yet, and gives their names. */
export async function seedAccounts(
  store: Store,
  names: readonly string[],
  password: string,
): Promise<string[]> {
  const seed = async (name: string): Promise<string[]> => {
    try {
      return (await store.accounts.find(name)) ? [] : [(await store.accounts.register(name, password)).id];
    } catch (error) {
      // Another process was first, or the account is disabled.
      if (error instanceof AccountError) return [];
      throw error;
    }
  };
  const made: string[] = [];
  // Two at a time, since hashing uses the threads that a new connection to PostgreSQL needs too.
  for (let start = 0; start < names.length; start += 2)
    made.push(...(await Promise.all(names.slice(start, start + 2).map(seed))).flat());
  return made;
}

/** A field's value if the visitor sent one string, and else an empty one. */
export function textOf(value: unknown): string {
  return typeof value === 'string' ? value.trim() : '';
}
