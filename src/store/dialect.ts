/** A Kysely instance, as far as its dialect shows. */
interface Connected {
  getExecutor?(): { readonly adapter: object };
}

/** Which database a Kysely instance is on, if it is one that Gateweave knows. */
export function dialectName(db: Connected | undefined): 'sqlite' | 'postgres' | undefined {
  // By name, because the application's Kysely may be another copy than this package's.
  for (let type = db?.getExecutor?.().adapter.constructor; type; type = Object.getPrototypeOf(type)) {
    if (type.name === 'SqliteAdapter') return 'sqlite';
    if (type.name === 'PostgresAdapter') return 'postgres';
  }
  return undefined;
}
