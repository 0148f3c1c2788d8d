import { createHash } from 'node:crypto';
import { type SessionData, Store } from 'express-session';
import { usingStore } from '../run/store-failure.js';
import { prepared } from './prepared.js';
import type { Database } from './schema.js';

/** How long a session whose cookie has no `maxAge` is kept after its last use. */
const IDLE_LIFETIME = 24 * 60 * 60_000;
/** How long a destroyed session's id stays unusable. */
const TOMBSTONE_LIFETIME = 60 * 60_000;
const MOST_EXPIRIES = 1000;

type Done = (error?: unknown) => void;

/** An express-session store. Ids are stored as digests, and a destroyed session cannot be written back. */
export class SessionStore extends Store {
  readonly #db: Database;
  readonly #select: (key: string, now: number) => Promise<{ data: string | null; expires_at: number }[]>;
  /** The stored expiry of sessions that were just read, so that `touch` need not ask for it. */
  readonly #expiries = new Map<string, number>();

  constructor(db: Database) {
    super();
    this.#db = db;
    this.#select = prepared(
      db,
      db
        .selectFrom('gateweave_sessions')
        .select(['data', 'expires_at'])
        .where('id', '=', '')
        .where('expires_at', '>', 0),
    );
  }

  get(sid: string, done: (error: unknown, session?: SessionData | null) => void): void {
    const read = async (): Promise<SessionData | null> => {
      const [row] = await this.#select(toKey(sid), Date.now());
      if (!row?.data) return null;
      if (this.#expiries.size >= MOST_EXPIRIES) this.#expiries.clear();
      this.#expiries.set(sid, Number(row.expires_at));
      return JSON.parse(row.data);
    };
    usingStore(read).then((session) => done(null, session), done);
  }

  set(sid: string, session: SessionData, done?: Done): void {
    this.#expiries.delete(sid);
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
    if ((this.#expiries.get(sid) ?? 0) >= expiresAt - slack) {
      done?.();
      return;
    }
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
