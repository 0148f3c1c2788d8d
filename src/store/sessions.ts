import { createHash } from 'node:crypto';
import { type SessionData, Store } from 'express-session';
import { usingStore } from '../run/store-failure.js';
import { prepared } from './prepared.js';
import type { Database } from './schema.js';

/** How long a session whose cookie has no `maxAge` is kept after its last use. */
const IDLE_LIFETIME = 24 * 60 * 60_000;
/** How long a destroyed session's id stays unusable. */
const TOMBSTONE_LIFETIME = 60 * 60_000;
const MOST_LIFETIMES = 1000;

interface Lifetime {
  readonly expiresAt: number;
  readonly maxAge: number | null | undefined;
}

type Done = (error?: unknown) => void;

/** An express-session store. Ids are stored as digests, and a destroyed session cannot be written back. */
export class SessionStore extends Store {
  readonly #db: Database;
  readonly #select: (key: string, now: number) => Promise<{ data: string | null; expires_at: number }[]>;
  /** The lifetimes of sessions that were just read, so that `touch` need not ask for them. */
  readonly #lifetimes = new Map<string, Lifetime>();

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
      const [session, expiresAt] = [JSON.parse(row.data), Number(row.expires_at)];
      // A touch moves only the row's expiry.
      if (session.cookie?.expires) session.cookie.expires = new Date(expiresAt).toISOString();
      if (this.#lifetimes.size >= MOST_LIFETIMES) this.#lifetimes.clear();
      this.#lifetimes.set(sid, { expiresAt, maxAge: session.cookie?.originalMaxAge });
      return session;
    };
    usingStore(read).then((session) => done(null, session), done);
  }

  set(sid: string, session: SessionData, done?: Done): void {
    this.#lifetimes.delete(sid);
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
    const [known, expiresAt] = [this.#lifetimes.get(sid), expiryOf(session)];
    // Lengthening the lifetime by less than this is not worth a write to disk.
    const slack = Math.round(Math.min(60_000, (expiresAt - Date.now()) / 100));
    const hasSameMaxAge = known !== undefined && known.maxAge === session.cookie?.originalMaxAge;
    if (hasSameMaxAge && known.expiresAt <= expiresAt && known.expiresAt >= expiresAt - slack) {
      done?.();
      return;
    }
    this.#lifetimes.delete(sid);
    finish(done, async () => {
      const living = this.#db
        .updateTable('gateweave_sessions')
        .where('id', '=', toKey(sid))
        .where('data', 'is not', null)
        .where('expires_at', '>', Date.now());
      // The next request takes its maxAge from the stored cookie. What another request has saved meanwhile must stay.
      const [row] = hasSameMaxAge ? [] : await this.#select(toKey(sid), Date.now());
      if (row?.data) {
        const data = JSON.stringify({ ...JSON.parse(row.data), cookie: session.cookie });
        await living.set({ data }).where('data', '=', row.data).execute();
      }
      await living.set({ expires_at: expiresAt }).execute();
    });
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
  return cookie?.expires
    ? new Date(cookie.expires).getTime()
    : Date.now() + (cookie?.maxAge ?? IDLE_LIFETIME);
}
