import { setImmediate as yieldToRequests } from 'node:timers/promises';
import type { Store as ExpressSessionStore } from 'express-session';
import type { Kysely } from 'kysely';
import { checkKeys, refuse } from '../model/problems.js';
import { type FlowStore, usingStore } from '../run/flow-store.js';
import { type Accounts, accountsIn } from './accounts.js';
import { type Audit, AuditLog } from './audit.js';
import { type Counters, countersIn } from './counters.js';
import { flowsIn, secretIn } from './flows.js';
import { type Marks, marksIn } from './marks.js';
import { migrate } from './migrations.js';
import { PolicyStore } from './policy.js';
import { type Quotas, quotasIn } from './quotas.js';
import { type Database, EXPIRING } from './schema.js';
import { SessionStore } from './sessions.js';
import { connectSqlite } from './sqlite.js';
import type { StoredPolicy } from './stored-policy.js';

/** All that Gateweave keeps. A change is on disk when its promise resolves. */
export interface Store {
  readonly accounts: Accounts;
  /** For express-session: `session({ store: store.sessions, … })`. */
  readonly sessions: ExpressSessionStore;
  readonly quotas: Quotas;
  readonly counters: Counters;
  /** For `weave`: the roles, which can change while the site runs. */
  readonly policy: StoredPolicy;
  readonly audit: Audit;
  /** For `router` and `guard`, which take the whole store. */
  readonly flows: FlowStore;
  /** A subject's set of strings, under a scope of your choice. */
  marks(scope: string, subject: string): Marks;
  /** A random secret, made on first use and the same from then on. */
  secret(name: string): Promise<string>;
  /** The store's own connection, for an application that keeps its tables in the same database. */
  database<Tables>(): Kysely<Tables>;
  /** Deletes expired rows. The store does this by itself every minute. */
  sweep(): Promise<void>;
  close(): Promise<void>;
}

/** The options of `openStore`. */
export interface StoreOptions {
  /** For how many days a new entry stays in the audit log. 90 by default. */
  readonly auditDays?: number;
}

const MOST_AUDIT_DAYS = 36_500;
const SWEEP_INTERVAL = 60_000;

/**
 * Opens a database, and makes or migrates its tables. One from a newer Gateweave is refused untouched.
 *
 * @example
 * const store = await openStore('sqlite:data/app.db');
 */
export async function openStore(url: string, options: StoreOptions = {}): Promise<Store> {
  const { auditDays = 90 } = options;
  checkKeys(options, ['auditDays'], 'openStore()', refuse);
  if (!(Number.isFinite(auditDays) && auditDays > 0 && auditDays <= MOST_AUDIT_DAYS))
    refuse(`"auditDays" is ${auditDays}.`, `Use a number above 0, up to ${MOST_AUDIT_DAYS}.`);
  const db = await connect(url);
  const audit = new AuditLog(db, auditDays);
  const policy = new PolicyStore(db, audit);
  await policy.refresh();
  let open = true;
  const sweep = async (): Promise<void> => {
    for (const table of EXPIRING) {
      if (open) await usingStore(() => db.deleteFrom(table).where('expires_at', '<=', Date.now()).execute());
      await yieldToRequests();
    }
  };
  const timer = setInterval(() => sweep().catch(console.error), SWEEP_INTERVAL).unref();
  return {
    accounts: accountsIn(db),
    sessions: new SessionStore(db),
    quotas: quotasIn(db),
    counters: countersIn(db),
    policy,
    audit,
    flows: flowsIn(db),
    marks(scope, subject) {
      if (typeof scope === 'string' && typeof subject === 'string') return marksIn(db, scope, subject);
      throw new TypeError("store.marks needs two strings: a scope, and a subject's id.");
    },
    secret: (name) => usingStore(() => secretIn(db, name)),
    database: <Tables>() => db as unknown as Kysely<Tables>,
    sweep,
    async close() {
      open = false;
      clearInterval(timer);
      await audit.settled();
      await db.destroy();
    },
  };
}

/** The file that a URL names, if it is one for SQLite. */
export function sqliteFileOf(url: string): string | undefined {
  return /^sqlite:(?:\/\/)?(.+)$/s.exec(url)?.[1];
}

async function connect(url: string): Promise<Database> {
  const file = sqliteFileOf(url);
  if (!file) {
    // Only the scheme is repeated, because the rest may hold a password.
    const scheme = /^[a-z][\w+]*:/i.exec(url)?.[0] ?? 'no scheme';
    throw new TypeError(
      `openStore takes sqlite:FILE or sqlite::memory:, and this URL has ${scheme === 'sqlite:' ? 'no file' : scheme}. Write it like sqlite:data/app.db.`,
    );
  }
  let db: Database | undefined;
  try {
    db = await connectSqlite(file);
    await migrate(db);
    return db;
  } catch (cause) {
    await db?.destroy();
    const hint =
      'code' in (cause as Error)
        ? ' Check the path, its permissions, and that the file is a SQLite database.'
        : '';
    throw new Error(`Cannot open the store at ${file}: ${(cause as Error).message}.${hint}`, { cause });
  }
}
