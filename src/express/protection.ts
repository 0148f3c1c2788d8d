import type { Site } from '../site.js';

/** What a middleware does: it guards what follows with one node of a site, serves all that have a path, or only opens replies. */
export type Protection = { readonly site: Site; readonly guard: string | undefined } | 'replies';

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
