import type { Awaitable } from 'gateweave';

/** Goes on from a value, and waits only if it is a promise. A visit that stays synchronous costs less. */
export function andThen<From, To>(
  value: Awaitable<From>,
  next: (value: From) => Awaitable<To>,
): Awaitable<To> {
  const isPromise = typeof (value as PromiseLike<From> | undefined)?.then === 'function';
  return isPromise ? Promise.resolve(value).then(next) : next(value as From);
}
