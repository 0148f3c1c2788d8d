import { type RawBuilder, sql } from 'kysely';
import { kindOf } from '../policy/conditions.js';
import type { Connection, Dialect } from './dialects.js';
import type { Table } from './shape.js';

/** A record: fields, and related records or null. */
export type Row = Record<string, unknown>;

/** The record with this key, with all its relations, in one query. */
export async function findRecord(
  db: Connection,
  table: Table,
  dialect: Dialect,
  key: unknown,
): Promise<Row | undefined> {
  // A key from a URL can be anything, and PostgreSQL answers one of the wrong type with an error.
  if (!(table.keyType === 'number' ? /^-?\d{1,18}$/ : /^[^\0]*$/).test(String(key)) || !kindOf(key))
    return undefined;
  const columns: RawBuilder<unknown>[] = [];
  const joins: RawBuilder<unknown>[] = [];
  const select = (alias: string, column: string): string => {
    const name = `c${columns.length}`;
    columns.push(sql`${sql.ref(`${alias}.${column}`)} as ${sql.id(name)}`);
    return name;
  };
  const plan = ({ key: keyColumn, fields, relations }: Table, alias: string): ((row: Row) => Row | null) => {
    const present = select(alias, keyColumn);
    const own = [...fields].map(([name, { column, type }]) => {
      const selected = select(alias, column);
      return (row: Row) => [name, dialect.read(row[selected], type)];
    });
    const related = [...relations].map(([name, { column, target }]) => {
      const inner = `t${joins.length + 1}`;
      joins.push(
        sql` left join ${sql.table(target.name)} as ${sql.id(inner)} on ${sql.ref(`${alias}.${column}`)} = ${sql.ref(`${inner}.${target.key}`)}`,
      );
      const read = plan(target, inner);
      return (row: Row) => [name, read(row)];
    });
    return (row) =>
      row[present] === null ? null : Object.fromEntries([...own, ...related].map((entry) => entry(row)));
  };
  const read = plan(table, 't0');
  const { rows } =
    await sql<Row>`select ${sql.join(columns)} from ${sql.table(table.name)} as t0${sql.join(joins, sql``)} where ${sql.ref(`t0.${table.key}`)} = ${table.keyType === 'number' ? sql`cast(${String(key)} as bigint)` : String(key)}`.execute(
      db,
    );
  return (rows[0] && read(rows[0])) ?? undefined;
}
