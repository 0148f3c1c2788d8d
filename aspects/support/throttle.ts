import type { Count, Counters } from 'gateweave/store';
import { digest } from './digest.js';

/** At most this many failures under a key, within a window of milliseconds. */
export interface Rule {
  readonly key: readonly unknown[];
  readonly most: number;
  readonly window: number;
  /** Whether a success wipes out the earlier failures. */
  readonly forgives?: boolean;
}

/** An attempt that was counted, or the time at which one is allowed again. */
export type Attempt = { readonly retryAt: Date } | { readonly retryAt?: undefined; succeed(): Promise<void> };

/** A counter's name. It is a digest, because people type their password into the name field. */
export function counterName(key: readonly unknown[]): string {
  return digest(JSON.stringify(key));
}

/** Counts an attempt before it is made, so that parallel guesses cannot slip past the limit. */
export async function beginAttempt(
  counters: Counters,
  rules: readonly Rule[],
  now: number,
): Promise<Attempt> {
  for (const [index, { key, most, window }] of rules.entries()) {
    const { count, expiresAt } = await counters.increment(counterName(key), window, now);
    if (count <= most) continue;
    // A guess that was never tried counts nowhere, so one source cannot fill a wider rule by insisting.
    for (const rule of rules.slice(0, index + 1)) await counters.decrement(counterName(rule.key));
    return { retryAt: new Date(expiresAt) };
  }
  return {
    async succeed() {
      for (const { key, forgives } of rules)
        await counters[forgives ? 'reset' : 'decrement'](counterName(key));
    },
  };
}

/** Counters for one process that has no store. Past the capacity, the one unused for longest goes. */
export function memoryCounters(capacity = 100_000): Counters {
  const counts = new Map<string, Count>();
  const live = (name: string, now: number): Count | undefined => {
    const counter = counts.get(name);
    return counter && counter.expiresAt > now ? counter : undefined;
  };
  return {
    async increment(name, lifetime, now) {
      const { count = 0, expiresAt = now + lifetime } = live(name, now) ?? {};
      counts.delete(name);
      if (counts.size >= capacity) counts.delete(counts.keys().next().value as string);
      const counter = { count: count + 1, expiresAt };
      counts.set(name, counter);
      return counter;
    },
    async decrement(name) {
      const counter = counts.get(name);
      if (counter?.count) counts.set(name, { ...counter, count: counter.count - 1 });
    },
    read: async (name, now) => live(name, now)?.count ?? 0,
    reset: async (name) => void counts.delete(name),
  };
}
