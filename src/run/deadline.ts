import type { Awaitable } from '../model/visit.js';

/** Whether a function returned a promise, after which the visit can no longer stay synchronous. */
export function isPromise<T>(value: Awaitable<T>): value is PromiseLike<T> {
  return typeof (value as PromiseLike<T> | undefined)?.then === 'function';
}

/** Settles as `work` does, or rejects when the time is up. `what` starts the error's sentence, or makes the error. */
export function withDeadline<T>(
  work: PromiseLike<T>,
  milliseconds: number,
  what: string | (() => Error),
): Promise<T> {
  return new Promise((resolve, reject) => {
    const timer = setTimeout(() => {
      reject(
        typeof what === 'string'
          ? new Error(
              `${what} timed out after ${milliseconds} ms. Make it faster, or raise timeLimit in weave().`,
            )
          : what(),
      );
    }, milliseconds);
    Promise.resolve(work).then(
      (value) => {
        clearTimeout(timer);
        resolve(value);
      },
      (error) => {
        clearTimeout(timer);
        reject(error);
      },
    );
  });
}
