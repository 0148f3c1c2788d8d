import type { AsyncLocalStorage } from 'node:async_hooks';
import type { Awaitable, Visit } from '../model/visit.js';
import { isPromise } from './deadline.js';

/** On whose behalf code runs. */
export type Actor = Pick<Visit, 'subject' | 'access'>;

/** A stretch of work. Its actor is undefined before it is known and after the work has ended. */
export interface Scope {
  readonly actor: Actor | undefined;
}

/** `gateweave/services` puts a storage here. Following async calls slows every promise, so nobody else pays for it. */
export const ambient: { storage: AsyncLocalStorage<Scope> | undefined } = { storage: undefined };

/** Runs work on somebody's behalf. A timer or a connection that it leaves behind does not keep the actor. */
export function actingAs<T>(actor: Actor, work: () => Awaitable<T>): Awaitable<T> {
  const { storage } = ambient;
  if (!storage) return work();
  const scope: { actor: Actor | undefined } = { actor };
  const end = (): void => {
    scope.actor = undefined;
  };
  let result: Awaitable<T> | undefined;
  try {
    // A query builder starts only when it is awaited, so that has to happen inside as well.
    result = storage.run(scope, () => {
      const started = work();
      return isPromise(started) ? Promise.resolve(started) : started;
    });
    return result instanceof Promise ? result.finally(end) : result;
  } finally {
    if (!(result instanceof Promise)) end();
  }
}
