import { randomBytes } from 'node:crypto';
import { sql } from 'kysely';
import type { Subject } from '../model/visit.js';
import { usingStore } from '../run/flow-store.js';
import { insertNew } from './insert-new.js';
import { pageSize } from './page-size.js';
import { hashPassword, verifyPassword } from './passwords.js';
import type { Database, Tables } from './schema.js';

/** A name or password that the directory does not accept. Its message is meant for the visitor. */
export class AccountError extends Error {
  override readonly name = 'AccountError';
}

/** The built-in account directory. An account's id is its name, in lower case. */
export interface Accounts {
  /** Makes an account. Rejects with an `AccountError` if the name is taken, or it or the password is unfit. */
  register(name: string, password: string, attributes?: Record<string, unknown>): Promise<Subject>;
  /** The account with this id, unless it is disabled. */
  find(id: string): Promise<Subject | undefined>;
  /** The account with this name and password. A wrong name takes as long as a wrong password. */
  verify(name: string, password: string): Promise<Subject | undefined>;
  /** Sets a new password, and ends the account's sessions. It does not ask for the old one. */
  setPassword(id: string, password: string): Promise<Subject | undefined>;
  /** Disables an account and ends its sessions, or enables it again. Says whether it exists. */
  setDisabled(id: string, disabled: boolean): Promise<boolean>;
  /** Accounts by id, disabled ones too. */
  list(query?: AccountQuery): Promise<{ id: string; disabled: boolean }[]>;
}

/** Which accounts to list. */
export interface AccountQuery {
  /** Only those whose id holds this text, in any case. */
  readonly search?: string | undefined;
  /** Only those among these. */
  readonly ids?: readonly string[] | undefined;
  /** The last id of the page before. */
  readonly after?: string | undefined;
  /** 100 by default. */
  readonly limit?: number;
}

type Row = Tables['gateweave_accounts'];

const NAME = /^[\p{L}\p{N}][\p{L}\p{M}\p{N}._@+-]{0,63}$/u;
const [SHORTEST_PASSWORD, LONGEST_PASSWORD] = [8, 256];

/** The id of the account with this name. */
export const toId = (name: string): string => name.normalize('NFKC').trim().toLowerCase();
const newStamp = (): string => randomBytes(9).toString('base64url');

/** The account directory on a database. */
export function accountsIn(db: Database): Accounts {
  const read = async (id: string): Promise<Row | undefined> =>
    NAME.test(id)
      ? usingStore(() =>
          db.selectFrom('gateweave_accounts').selectAll().where('id', '=', id).executeTakeFirst(),
        )
      : undefined;
  const change = (id: string, values: Partial<Row>): Promise<Row | undefined> =>
    usingStore(() =>
      db
        .updateTable('gateweave_accounts')
        .set(values)
        .where('id', '=', toId(id))
        .returningAll()
        .executeTakeFirst(),
    );

  return {
    async register(name, password, attributes = {}) {
      const id = toId(name);
      if (!NAME.test(id)) {
        throw new AccountError(
          'A user name has up to 64 letters, digits and the signs . _ @ + -, and starts with a letter or digit.',
        );
      }
      const row = {
        id,
        password_hash: await hashChecked(password),
        attributes: JSON.stringify(attributes),
        disabled: 0,
        stamp: newStamp(),
      };
      const isNew = await usingStore(() => insertNew(db, 'gateweave_accounts', row));
      if (!isNew) throw new AccountError('That user name is taken. Choose another.');
      return toSubject(row) as Subject;
    },
    find: async (id) => toSubject(await read(id)),
    async verify(name, password) {
      const row = await read(toId(name));
      return (await verifyPassword(password, row?.password_hash)) ? toSubject(row) : undefined;
    },
    setPassword: async (id, password) =>
      toSubject(await change(id, { password_hash: await hashChecked(password), stamp: newStamp() })),
    setDisabled: async (id, disabled) =>
      (await change(id, disabled ? { disabled: 1, stamp: newStamp() } : { disabled: 0 })) !== undefined,
    async list({ search, ids, after, limit } = {}) {
      let query = db.selectFrom('gateweave_accounts').select(['id', 'disabled']);
      if (search)
        query = query.where(sql<boolean>`id like ${`%${toId(search).replace(/[!%_]/g, '!$&')}%`} escape '!'`);
      if (ids) query = query.where('id', 'in', ['', ...ids]);
      if (after !== undefined) query = query.where('id', '>', after);
      const page = query.orderBy('id').limit(pageSize(limit));
      const rows = await usingStore(() => page.execute());
      return rows.map(({ id, disabled }) => ({ id, disabled: disabled !== 0 }));
    },
  };
}

/** Whether any of these ids is that of an account which can log on. */
export async function enabledAmong(db: Database, ids: readonly string[]): Promise<boolean> {
  const enabled = db.selectFrom('gateweave_accounts').select('id').where('disabled', '=', 0);
  for (const id of ids)
    if (await usingStore(() => enabled.where('id', '=', id).executeTakeFirst())) return true;
  return false;
}

function hashChecked(password: string): Promise<string> {
  const { length } = [...password];
  if (length >= SHORTEST_PASSWORD && length <= LONGEST_PASSWORD) return hashPassword(password);
  throw new AccountError(`A password has from ${SHORTEST_PASSWORD} to ${LONGEST_PASSWORD} characters.`);
}

function toSubject(row: Row | undefined): Subject | undefined {
  return row && !row.disabled
    ? { ...JSON.parse(row.attributes), id: row.id, sessionStamp: row.stamp }
    : undefined;
}
