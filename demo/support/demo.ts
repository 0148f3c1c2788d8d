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

/** Opens the database of the demo with this name. */
export function openDemoStore(name: string): Promise<Store> {
  return openStore(process.env.DATABASE_URL || `sqlite:.data/${name}.db`);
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
  return (await Promise.all(names.map(seed))).flat();
}

/** A field's value if the visitor sent one string, and else an empty one. */
export function textOf(value: unknown): string {
  return typeof value === 'string' ? value.trim() : '';
}
