import { administratorsOf, MANAGE } from '../policy/administrators.js';
import type { CheckedDocument, PolicyDocument } from '../policy/document.js';
import { applyDifference, type Difference, differenceOf, summarise } from '../policy/facts.js';
import { compilePolicy, type Policy } from '../policy/policy.js';
import { refusePolicy } from '../policy/policy-error.js';
import { type PolicySource, SOURCE } from '../policy/source.js';
import { usingStore } from '../run/flow-store.js';
import { enabledAmong } from './accounts.js';
import type { AuditLog } from './audit.js';
import { lock } from './counters.js';
import type { Database } from './schema.js';
import {
  type ChangeOptions,
  type PolicyChange,
  PolicyConflict,
  type PolicyDraft,
  type PolicyRevision,
  type StoredPolicy,
} from './stored-policy.js';

type Rewrite = (base: PolicyRevision) => PolicyDocument;

/** A change that is checked and ready to write. */
interface Prepared {
  readonly base: PolicyRevision;
  readonly next: PolicyRevision;
  readonly difference: Difference;
}

const ROW = 'current';

/** The policy on a database: one row with the document, and one for each change. */
export class PolicyStore implements StoredPolicy {
  readonly [SOURCE]: PolicySource;
  readonly #db: Database;
  readonly #audit: AuditLog;
  #revision = 0;
  /** The newest policy seen, as text until somebody needs it. */
  #latest: PolicyRevision | string = '{"roles":{}}';
  #queue: Promise<unknown> = Promise.resolve();

  constructor(db: Database, audit: AuditLog) {
    this.#db = db;
    this.#audit = audit;
    this[SOURCE] = {
      latest: () => this.#compiled(),
      current: () => this.current(),
      report: (violation) => audit.report(violation),
    };
  }

  /** Reads the document if it has changed. */
  async refresh(db = this.#db): Promise<void> {
    const known = this.#revision;
    const row = await usingStore(() =>
      db
        .selectFrom('gateweave_policy')
        .select(['revision', 'document'])
        .where('id', '=', ROW)
        .where('revision', '!=', known)
        .executeTakeFirst(),
    );
    // An answer that a newer one has overtaken is dropped. One below what was known means a restored backup.
    if (row && (row.revision > this.#revision || row.revision < known))
      [this.#revision, this.#latest] = [row.revision, row.document];
  }

  async current(): Promise<PolicyRevision> {
    await this.refresh();
    return this.#compiled();
  }

  async seed(document: PolicyDocument): Promise<boolean> {
    try {
      return (await this.replace(document, { author: 'set-up', basedOn: 0 })).revision > 0;
    } catch (error) {
      if (error instanceof PolicyConflict) return false;
      throw error;
    }
  }

  change(edit: (draft: PolicyDraft) => unknown, options: ChangeOptions): Promise<PolicyRevision> {
    return this.#commit(({ document }) => {
      const draft = draftOf(document);
      if (edit(draft) instanceof Promise)
        throw new TypeError('A change to the policy must be synchronous. Fetch what it needs first.');
      return draft;
    }, options);
  }

  replace(document: PolicyDocument, options: ChangeOptions): Promise<PolicyRevision> {
    return this.#commit(() => document, options);
  }

  async history({
    before,
    limit = 100,
  }: Parameters<StoredPolicy['history']>[0] = {}): Promise<PolicyChange[]> {
    let query = this.#db
      .selectFrom('gateweave_policy_changes')
      .select(['revision', 'made_at', 'author', 'note', 'summary']);
    if (before !== undefined) query = query.where('revision', '<', before);
    const rows = await usingStore(() => query.orderBy('revision', 'desc').limit(limit).execute());
    return rows.map(({ made_at, ...row }) => ({ ...row, at: new Date(Number(made_at)) }));
  }

  async differenceOf(revision: number): Promise<Difference | undefined> {
    const query = this.#db
      .selectFrom('gateweave_policy_changes')
      .select('difference')
      .where('revision', '=', revision);
    const row = await usingStore(() => query.executeTakeFirst());
    return row && JSON.parse(row.difference);
  }

  async revert(revision: number, options: ChangeOptions): Promise<PolicyRevision> {
    const { added, removed } =
      (await this.differenceOf(revision)) ??
      refusePolicy(`There is no revision ${revision}. Choose one from the history.`);
    return this.#commit(({ document }) => applyDifference(document, { added: removed, removed: added }), {
      ...options,
      note: options?.note ?? `Reverts revision ${revision}`,
    });
  }

  #compiled(): PolicyRevision {
    if (typeof this.#latest === 'string')
      this.#latest = compilePolicy(JSON.parse(this.#latest), { revision: this.#revision });
    return this.#latest;
  }

  // One at a time, so that changes from this process never have to be worked out twice.
  #commit(rewrite: Rewrite, options: ChangeOptions): Promise<PolicyRevision> {
    const turn = this.#queue.then(() => this.#write(rewrite, options));
    this.#queue = turn.catch(() => {});
    return turn;
  }

  async #write(rewrite: Rewrite, options: ChangeOptions): Promise<PolicyRevision> {
    if (typeof options?.author !== 'string' || options.author === '')
      throw new TypeError(
        'A change to the policy needs an "author": the id of a user, or the name of a program.',
      );
    // Before the lock is taken, because a large policy takes a while.
    let prepared = prepare(await this.current(), rewrite, options);
    const refusal = await usingStore(() =>
      this.#db.transaction().execute(async (trx): Promise<[unknown] | undefined> => {
        await lock(trx, 'policy');
        await this.refresh(trx);
        try {
          if (this.#revision !== prepared.base.revision)
            prepared = prepare(this.#compiled(), rewrite, options);
          await keepAdministrator(trx, prepared.base, prepared.next);
        } catch (error) {
          return [error];
        }
        return void (prepared.next === prepared.base || (await this.#save(trx, prepared, options)));
      }),
    );
    if (refusal) throw refusal[0];
    const { next } = prepared;
    if (next.revision >= this.#revision) [this.#revision, this.#latest] = [next.revision, next];
    return next;
  }

  async #save(
    trx: Database,
    { next, difference }: Prepared,
    { author, note = '' }: ChangeOptions,
  ): Promise<void> {
    const { revision } = next;
    const row = { revision, document: JSON.stringify(next.document) };
    const summary = summarise(difference);
    await trx
      .insertInto('gateweave_policy')
      .values({ id: ROW, ...row })
      .onConflict((conflict) =>
        conflict.column('id').doUpdateSet((eb) => ({ revision, document: eb.ref('excluded.document') })),
      )
      .execute();
    await trx
      .insertInto('gateweave_policy_changes')
      .values({
        revision,
        made_at: Date.now(),
        author,
        note,
        summary,
        difference: JSON.stringify(difference),
      })
      .execute();
    await this.#audit.writeIn(trx, { kind: 'change', user: author, summary, details: { revision, note } });
  }
}

function prepare(base: PolicyRevision, rewrite: Rewrite, { basedOn }: ChangeOptions): Prepared {
  if (basedOn !== undefined && basedOn !== base.revision) throw new PolicyConflict(basedOn, base.revision);
  const next = compilePolicy(rewrite(base), { revision: base.revision + 1 });
  const difference = differenceOf(base.document, next.document);
  return { base, difference, next: difference.added.length + difference.removed.length > 0 ? next : base };
}

function draftOf({ assignments, roles, separations, contexts = {} }: CheckedDocument): PolicyDraft {
  // Assignments are many and frozen, so only their list is copied.
  return {
    ...structuredClone({ roles, separations, contexts }),
    assignments: [...assignments],
  } as PolicyDraft;
}

/** Refuses a change that leaves nobody who can undo it. */
export async function keepAdministrator(db: Database, before: Policy, after: Policy): Promise<void> {
  const [old, remaining] = [administratorsOf(before), administratorsOf(after)];
  // Where administrators are built-in accounts, one that is misspelt or disabled is no successor.
  const lacksAccount = async (): Promise<boolean> =>
    (await enabledAmong(db, old)) && !(await enabledAmong(db, remaining));
  if (old.length > 0 && (remaining.length === 0 || (await lacksAccount()))) {
    refusePolicy(
      `This would remove the last administrator. First give another user a role that may ${MANAGE.action} ${MANAGE.resource} everywhere.`,
    );
  }
}
