import { type RawBuilder, sql } from 'kysely';
import { comparandKind, kindOf, toWholeNumber } from '../policy/conditions.js';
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
  const wanted = table.keyType === 'number' ? toWholeNumber(String(key)) : String(key);
  // A key from a URL can be anything, and PostgreSQL answers one of the wrong type with an error.
  // A number has one spelling, or /projects/07 would be project 7 without the denials of the context "7".
  if (!kindOf(key) || !comparandKind(wanted)) return undefined;
  const columns: RawBuilder<unknown>[] = [];
  const joins: RawBuilder<unknown>[] = [];
  const select = (expression: RawBuilder<unknown>): string => {
    const name = `c${columns.length}`;
    columns.push(sql`${expression} as ${sql.id(name)}`);
    return name;
  };
  const plan = ({ key: keyColumn, fields, relations }: Table, alias: string): ((row: Row) => Row | null) => {
    const present = select(sql.ref(`${alias}.${keyColumn}`));
    const own = [...fields].map(([name, { column, type }]) => {
      const ref = sql.ref(`${alias}.${column}`);
      const [value, digits] = [select(ref), select(dialect.digits(ref))];
      return (row: Row) => [name, dialect.read(row[value], row[digits], type)];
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
