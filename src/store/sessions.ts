import { createHash } from 'node:crypto';
import { type SessionData, Store } from 'express-session';
import { usingStore } from '../run/flow-store.js';
import type { Database } from './schema.js';

/** How long a session whose cookie has no `maxAge` is kept after its last use. */
const IDLE_LIFETIME = 24 * 60 * 60_000;
/** How long a destroyed session's id stays unusable. */
const TOMBSTONE_LIFETIME = 60 * 60_000;

type Done = (error?: unknown) => void;

/** An express-session store. Ids are stored as digests, and a destroyed session cannot be written back. */
export class SessionStore extends Store {
  readonly #db: Database;

  constructor(db: Database) {
    super();
    this.#db = db;
  }

  get(sid: string, done: (error: unknown, session?: SessionData | null) => void): void {
    const live = this.#db
      .selectFrom('gateweave_sessions')
      .select('data')
      .where('id', '=', toKey(sid))
      .where('expires_at', '>', Date.now());
    usingStore(async () => JSON.parse((await live.executeTakeFirst())?.data ?? 'null')).then(
      (session) => done(null, session),
      done,
    );
  }

  set(sid: string, session: SessionData, done?: Done): void {
    finish(done, () => {
      const values = { data: JSON.stringify(session), expires_at: expiryOf(session) };
      return this.#db
        .insertInto('gateweave_sessions')
        .values({ id: toKey(sid), ...values })
        .onConflict((conflict) =>
          conflict.column('id').doUpdateSet(values).where('gateweave_sessions.data', 'is not', null),
        )
        .execute();
    });
  }

  override touch(sid: string, session: SessionData, done?: Done): void {
    const expiresAt = expiryOf(session);
    // Moving the expiry by less than this is not worth a write to disk.
    const slack = Math.round(Math.min(60_000, (expiresAt - Date.now()) / 100));
    finish(done, () =>
      this.#db
        .updateTable('gateweave_sessions')
        .set({ expires_at: expiresAt })
        .where('id', '=', toKey(sid))
        .where('data', 'is not', null)
        .where('expires_at', '<', expiresAt - slack)
        .execute(),
    );
  }

  destroy(sid: string, done?: Done): void {
    const tombstone = { data: null, expires_at: Date.now() + TOMBSTONE_LIFETIME };
    finish(done, () =>
      this.#db.updateTable('gateweave_sessions').set(tombstone).where('id', '=', toKey(sid)).execute(),
    );
  }
}

function finish(done: Done | undefined, work: () => Promise<unknown>): void {
  usingStore(work).then(() => done?.(), done ?? console.error);
}

function toKey(sid: string): string {
  return createHash('sha256').update(sid).digest('base64url');
}

function expiryOf({ cookie }: SessionData): number {
  return cookie?.expires ? new Date(cookie.expires).getTime() : Date.now() + IDLE_LIFETIME;
}
