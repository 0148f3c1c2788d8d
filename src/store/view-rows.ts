import { batches, keyOf } from './integrity-rows.js';
import type { PrivateVersion, VersionKey } from './personal-views.js';
import type { Database } from './schema.js';

/** A version, or what stays of a discarded one: its revision, so that a later version never has the same. */
export type VersionRow = PrivateVersion | (VersionKey & Pick<PrivateVersion, 'revision'>);

/** Whether a row's version is still there. */
export const isVersion = (row: VersionRow): row is PrivateVersion => 'value' in row;

/** Users and groups are kept apart, so that neither comes into the other's versions by taking its name. */
const ownerKey = (user: string, group: string | undefined): string =>
  group === undefined ? keyOf('user', user) : keyOf('group', group);

/** The rows in some spaces, in the order of those. Undefined stands for the user's own space. */
export async function readVersions(
  db: Database,
  user: string,
  spaces: readonly (string | undefined)[],
  objects: readonly string[] | undefined,
): Promise<VersionRow[]> {
  const found: VersionRow[] = [];
  const wanted = objects ? batches([...new Set(objects)].map((name) => keyOf(name))) : [undefined];
  for (const owners of batches(spaces.map((group) => ownerKey(user, group)))) {
    const query = db
      .selectFrom('gateweave_views')
      .select('data')
      .where('owner', 'in', owners)
      .orderBy('object');
    for (const keys of wanted)
      for (const { data } of await (keys ? query.where('object', 'in', keys) : query).execute())
        found.push(JSON.parse(data));
  }
  const places = new Map(spaces.map((group, place) => [group, place]));
  return found.sort((a, b) => (places.get(a.group) as number) - (places.get(b.group) as number));
}

/** Stores a version in the place of the one before. */
export async function writeVersion(trx: Database, user: string, version: VersionRow): Promise<void> {
  const data = JSON.stringify(version);
  await trx
    .insertInto('gateweave_views')
    .values({ owner: ownerKey(user, version.group), object: keyOf(version.object), data })
    .onConflict((conflict) => conflict.columns(['owner', 'object']).doUpdateSet({ data }))
    .execute();
}
