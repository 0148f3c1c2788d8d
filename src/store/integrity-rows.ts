import { createHash } from 'node:crypto';
import type { Entry } from '../integrity/records.js';
import { prepared } from './prepared.js';
import type { Database } from './schema.js';

const HEAD = 'head';
const LONGEST_KEY = 200;
const BATCH = 500;

/** Any names as a key that every database can hold and index. JSON escapes NUL and halves of surrogate pairs. */
export function keyOf(...names: string[]): string {
  const text = JSON.stringify(names);
  return text.length <= LONGEST_KEY ? text : createHash('sha256').update(text).digest('hex');
}

/** A list in pieces that each fit one statement. */
export function batches<Item>(items: readonly Item[]): Item[][] {
  return Array.from({ length: Math.ceil(items.length / BATCH) }, (_, at) =>
    items.slice(at * BATCH, (at + 1) * BATCH),
  );
}

/** Gives the function that reads the stored model's revision: 0 in a new store, and one more with each change. */
export function revisionReader(db: Database): () => Promise<number> {
  const read = prepared(db, db.selectFrom('gateweave_integrity').select('revision').where('id', '=', HEAD));
  return async () => Number((await read(HEAD))[0]?.revision ?? 0);
}

/** All that has changed after a revision. It is one statement, so it never sees half a change. */
export async function readSince(
  db: Database,
  known: number,
): Promise<{ revision: number; entries: Entry[] }> {
  const rows = await db.selectFrom('gateweave_integrity').selectAll().where('revision', '>', known).execute();
  return {
    revision: Number(rows.find(({ id }) => id === HEAD)?.revision ?? known),
    entries: rows.filter(({ id }) => id !== HEAD).map(({ entry }) => JSON.parse(entry)),
  };
}

/** Writes a revision. What is removed keeps its row, so that other processes learn of it. */
export async function writeRevision(
  trx: Database,
  revision: number,
  entries: readonly Entry[],
): Promise<void> {
  const rows = entries.map((entry) => ({
    id: keyOf(entry[0], entry[1]),
    revision,
    entry: JSON.stringify(entry),
  }));
  for (const batch of batches([...rows, { id: HEAD, revision, entry: 'null' }])) {
    await trx
      .insertInto('gateweave_integrity')
      .values(batch)
      .onConflict((conflict) =>
        conflict.column('id').doUpdateSet((eb) => ({ revision, entry: eb.ref('excluded.entry') })),
      )
      .execute();
  }
}
