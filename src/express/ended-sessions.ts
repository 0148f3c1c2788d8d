import type { Request } from 'express';
import onHeaders from 'on-headers';
import { dropOldest } from '../flow/memory-flows.js';

// A request that was under way when its session was replaced or destroyed can write the old one back, and set its cookie again.

const CAPACITY = 10_000;
const ended = new Set<string>();
const watched = new WeakSet<object>();

/** Notes that a session's id must not be used again. */
export function markEnded(id: string): void {
  dropOldest(ended, CAPACITY);
  ended.add(id);
}

/** Whether this process has ended the session with this id. */
export function isEnded(id: string): boolean {
  return ended.has(id);
}

/**
 * Keeps the cookie of an ended session from overwriting its successor's. A slow request may be on any route, and the one thing that all
 * of them pass is the session store's `createSession`.
 */
export function withholdEndedCookies({ sessionStore: store }: Request): void {
  if (typeof store?.createSession !== 'function' || watched.has(store)) return;
  watched.add(store);
  const { createSession } = store;
  store.createSession = (req, data) => {
    if (req.res) onHeaders(req.res, () => withhold(req));
    return createSession.call(store, req, data);
  };
}

/** express-session sets its cookie right after this, unless the request has no session id. */
function withhold(req: Request): void {
  const { sessionID } = req;
  if (!ended.has(sessionID)) return;
  Object.assign(req, { sessionID: undefined });
  queueMicrotask(() => Object.assign(req, { sessionID }));
}
