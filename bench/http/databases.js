// Counts what reaches each driver, and gives the peer what a team would write for it by hand.
import { promisify } from 'node:util';
import Database from 'better-sqlite3';
import connectPg from 'connect-pg-simple';
import session from 'express-session';
import pg from 'pg';
import { RateLimiterPostgres, RateLimiterSQLite } from 'rate-limiter-flexible';

/** Statements so far, with `begin` and `commit`. */
export const counter = { queries: 0 };

const statement = Object.getPrototypeOf(new Database(':memory:').prepare('select 1'));
for (const [owner, method] of [
  [statement, 'all'],
  [statement, 'get'],
  [statement, 'run'],
  [pg.Client.prototype, 'query'],
]) {
  const original = owner[method];
  owner[method] = function counted(...given) {
    counter.queries += 1;
    return original.apply(this, given);
  };
}

const TABLES = [
  'create table peer_users (id text primary key, role text)',
  'create table peer_topics (owner text, topic text, primary key (owner, topic))',
  "insert into peer_users values ('reader1', 'reader')",
  "insert into peer_topics values ('reader1', 'Statecharts')",
];

const limiterOf = (Limiter, options) =>
  promisify((done) => {
    const limiter = new Limiter(
      { ...options, tableName: 'peer_limits', points: 1e9, duration: 3600 },
      (error) => done(error, limiter),
    );
  })();

/** A session store like the common ones for SQLite: a read for each request, and a write to extend the session. */
function sqliteSessions(database) {
  database.exec('create table peer_sessions (id text primary key, data text, expires integer)');
  const [get, set, touch, destroy] = [
    'select data from peer_sessions where id = ? and expires > ?',
    'insert or replace into peer_sessions values (?, ?, ?)',
    'update peer_sessions set expires = ? where id = ?',
    'delete from peer_sessions where id = ?',
  ].map((text) => database.prepare(text));
  const after =
    (work) =>
    (id, data, done = data) => {
      const result = work(id, data);
      queueMicrotask(() => done(null, result));
    };
  return Object.assign(new session.Store(), {
    get: after((id) => JSON.parse(get.get(id, Date.now())?.data ?? 'null')),
    set: after((id, data) => set.run(id, JSON.stringify(data), Number(data.cookie.expires))),
    touch: after((id, data) => touch.run(Number(data.cookie.expires), id)),
    destroy: after((id) => destroy.run(id)),
  });
}

/** The peer's sessions, limiter and look-ups, on the database at a URL and with the durability that the store has. */
export async function peerStorage(url) {
  if (url.startsWith('sqlite:')) {
    const database = new Database(url.slice('sqlite:'.length));
    database.exec(`pragma journal_mode = WAL; pragma synchronous = FULL; ${TABLES.join(';')}`);
    const [user, topics] = [
      'select * from peer_users where id = ?',
      'select topic from peer_topics where owner = ?',
    ].map((text) => database.prepare(text));
    return {
      sessions: sqliteSessions(database),
      limiter: await limiterOf(RateLimiterSQLite, { storeClient: database, storeType: 'better-sqlite3' }),
      findUser: (id) => user.get(id),
      topicsOf: (id) => topics.all(id).map(({ topic }) => topic),
    };
  }
  const pool = new pg.Pool({ connectionString: url });
  await pool.query(TABLES.join(';'));
  return {
    sessions: new (connectPg(session))({ pool, createTableIfMissing: true }),
    limiter: await limiterOf(RateLimiterPostgres, { storeClient: pool }),
    findUser: async (id) => (await pool.query('select * from peer_users where id = $1', [id])).rows[0],
    topicsOf: async (id) =>
      (await pool.query('select topic from peer_topics where owner = $1', [id])).rows.map(
        ({ topic }) => topic,
      ),
  };
}
