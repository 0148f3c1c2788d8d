import type { Request } from 'express';

const given = new WeakMap<object, Set<string>>();

/** Logs a warning once for each application. Any visitor can cause it, so it must hold nothing that they sent. */
export function warnOnce({ app }: Request, warning: string): void {
  const known = given.get(app) ?? new Set();
  if (known.has(warning)) return;
  given.set(app, known.add(warning));
  console.warn(`Gateweave: ${warning}`);
}
