import express5 from 'express';
import express4 from 'express4';
import { aspect } from 'gateweave';
import { vi } from 'vitest';
import { Client, listen, reportErrors, sessions } from './http.js';
import { page } from './sites.js';
import { temporaryStore } from './stores.js';

export const EXPRESSES = [
  ['Express 4', express4],
  ['Express 5', express5],
];

/** A client of an application that `build` fills, after express-session. */
export async function serve(express, build, headers = {}) {
  const app = express().use(sessions());
  build(app);
  return new Client(await listen(app.use(reportErrors)), headers);
}

/** A handler that says what it got. */
export const echo = () => vi.fn((req, res) => res.json({ method: req.method, body: req.body }));

/** An aspect from its states, of which the first is the initial one. Those whose names start with `Ask` are pages. */
export function layer(name, contains, states, { context = undefined, ...functions } = {}) {
  const pages = Object.keys(states).filter((state) => state.startsWith('Ask'));
  return aspect(name, {
    contains,
    machine: {
      initial: Object.keys(states)[0],
      context,
      states: { ...states, No: { type: 'final' }, OK: {} },
    },
    pages: Object.fromEntries(pages.map((state) => [state, page(`${name}${state}`)])),
    ...functions,
  });
}

/** A stored policy in which `a` and `other` are admins, and the function that takes that role from `a`. */
export async function adminPolicy() {
  const { policy } = await temporaryStore();
  await policy.seed({
    roles: { admin: {} },
    assignments: ['a', 'other'].map((user) => ({ user, role: 'admin' })),
  });
  return { policy, revoke: () => policy.change((draft) => draft.assignments.shift(), { author: 'root' }) };
}
