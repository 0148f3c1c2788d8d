import { randomBytes } from 'node:crypto';
import type { FlowStore } from './flow-store.js';

/** Flows for one process, in bounded memory. They end with the process. */
export class MemoryFlows implements FlowStore {
  readonly #key = randomBytes(32).toString('base64url');
  readonly #spent = new Map<string, { issuedAt: number; expiresAt: number }>();
  readonly #parked = new Map<string, string>();
  readonly #capacity: { spent: number; parked: number };
  /** Marks of forms up to this time may have been dropped, so all those forms count as used. */
  #forgottenUpTo = 0;

  constructor(capacity = { spent: 50_000, parked: 1000 }) {
    this.#capacity = capacity;
  }

  async key(): Promise<string> {
    return this.#key;
  }

  async spend(id: string, issuedAt: number, expiresAt: number): Promise<boolean> {
    if (issuedAt <= this.#forgottenUpTo || this.#spent.has(id)) return false;
    for (const [oldest, mark] of this.#spent) {
      const expired = mark.expiresAt < Date.now();
      if (!expired && this.#spent.size < this.#capacity.spent) break;
      if (!expired) this.#forgottenUpTo = Math.max(this.#forgottenUpTo, mark.issuedAt);
      this.#spent.delete(oldest);
    }
    this.#spent.set(id, { issuedAt, expiresAt });
    return true;
  }

  async park(id: string, sealed: string): Promise<void> {
    dropOldest(this.#parked, this.#capacity.parked);
    this.#parked.set(id, sealed);
  }

  async take(id: string): Promise<string | undefined> {
    const sealed = this.#parked.get(id);
    this.#parked.delete(id);
    return sealed;
  }
}

/** Makes room for one more key in a map or set that holds at most `capacity`. */
export function dropOldest<Key>(collection: Map<Key, unknown> | Set<Key>, capacity: number): void {
  if (collection.size >= capacity) collection.delete(collection.keys().next().value as Key);
}
