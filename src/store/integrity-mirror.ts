import type { Log } from '../integrity/actor.js';
import { Graph } from '../integrity/graph.js';
import { isManagerIn } from '../integrity/integrity.js';
import type { Ground } from '../integrity/transition.js';
import type { Policy } from '../model/policy.js';
import { usingStore } from '../run/store-failure.js';
import type { AuditLog } from './audit.js';
import { lock } from './counters.js';
import { readSince, revisionReader } from './integrity-rows.js';
import type { Database } from './schema.js';
import type { StoredPolicy } from './stored-policy.js';

/** The stored model in this process's memory. It reads only what has changed, and only what is committed. */
export class IntegrityMirror implements Ground {
  graph = new Graph();
  revision = 0;
  readonly db: Database;
  readonly audit: AuditLog;
  readonly log: Log;
  readonly #policies: Pick<StoredPolicy, 'current'>;
  readonly #readRevision: () => Promise<number>;
  #policy: Policy | undefined;
  #pulling: Promise<void> | undefined;

  constructor(db: Database, audit: AuditLog, policies: Pick<StoredPolicy, 'current'>) {
    this.db = db;
    this.audit = audit;
    this.log = (violation) => audit.report(violation);
    this.#policies = policies;
    this.#readRevision = revisionReader(db);
  }

  isManager(user: string): boolean {
    return isManagerIn(this.#policy, user);
  }

  /** Catches up with the store. Requests that come together share one reading. */
  async refresh(): Promise<void> {
    this.#policy = await this.#policies.current();
    await usingStore(async () => {
      const known = this.revision;
      const stored = await this.#readRevision();
      // A lower one means a restored backup.
      if (stored < known) return this.#reload(this.db);
      // A reading that is under way may have begun before that revision, so it can take a second one.
      for (let turn = 0; turn < 2 && this.revision < stored; turn++) {
        this.#pulling ??= this.#pull(this.db).finally(() => {
          this.#pulling = undefined;
        });
        await this.#pulling;
      }
    });
  }

  /**
   * Decides on the newest model and then writes, in one transaction during which no process can change the model.
   * What `decide` throws is passed on as it is. `read` fetches what else it needs.
   */
  async write<Found, Result>(
    read: (trx: Database) => Promise<Found>,
    decide: (found: Found) => (trx: Database) => Promise<Result>,
  ): Promise<Result> {
    // Before the lock is taken, because the first reading of a large model takes a while.
    await this.refresh();
    const outcome = await usingStore(() =>
      this.db.transaction().execute(async (trx): Promise<{ result: Result } | { refusal: unknown }> => {
        await lock(trx, 'integrity');
        await this.#pull(trx);
        const found = await read(trx);
        let save: (trx: Database) => Promise<Result>;
        try {
          save = decide(found);
        } catch (refusal) {
          return { refusal };
        }
        return { result: await save(trx) };
      }),
    );
    if ('refusal' in outcome) throw outcome.refusal;
    return outcome.result;
  }

  async #pull(db: Database): Promise<void> {
    const { graph } = this;
    const { revision, entries } = await readSince(db, this.revision);
    if (graph !== this.graph) return this.#pull(db);
    // An answer that a newer one has overtaken is dropped.
    if (revision <= this.revision) return;
    graph.apply(entries);
    this.revision = revision;
  }

  async #reload(db: Database): Promise<void> {
    const { revision, entries } = await readSince(db, 0);
    const graph = new Graph();
    graph.apply(entries);
    [this.graph, this.revision] = [graph, revision];
  }
}
