import type { Site } from '../site.js';

/** What a middleware does: it guards what follows, only opens replies, or serves the nodes of a site. */
export type Protection = 'guard' | 'replies' | Site;

const PROTECTION = Symbol.for('gateweave.protection');

/** Marks a middleware, so that an application's routes can be checked for cover. */
export function protecting<Middleware extends object>(
  protection: Protection,
  middleware: Middleware,
): Middleware {
  return Object.defineProperty(middleware, PROTECTION, { value: protection });
}

/** The mark of a middleware, if it is one of Gateweave's. */
export function protectionOf(middleware: object): Protection | undefined {
  return Reflect.get(middleware, PROTECTION);
}
