import { type Condition, type Operator, takesList } from '../model/policy-document.js';
import type { Scalar } from '../model/row-filter.js';

/** True, false, or undefined for unknown, as in SQL. */
export type Truth = boolean | undefined;

/** The kinds of value. A comparison between two kinds is unknown. */
export type Kind = 'string' | 'number' | 'boolean';

/** Who asks, and where: what `from` reads. */
export interface Asker {
  readonly subject: object | undefined;
  readonly context: string | undefined;
}

/** A condition with its paths split. */
export interface Test {
  readonly condition: Condition;
  readonly field: readonly string[];
  readonly from: readonly string[] | undefined;
}

/** Prepares a condition for asking. */
export function toTest(condition: Condition): Test {
  return { condition, field: condition.field.split('.'), from: condition.from?.split('.') };
}

/** The value at a path. Getters of a class count, as an ORM's records have them; what all objects inherit does not. */
export function valueAt(root: unknown, path: readonly string[]): unknown {
  let value = root;
  for (const key of path) {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) return undefined;
    if (key in Object.prototype && !Object.hasOwn(value, key)) return undefined;
    value = (value as Record<string, unknown>)[key];
  }
  return value;
}

/** What a test compares its field with, for this asker. */
export function comparandOf({ condition, from }: Test, asker: Asker): unknown {
  if (!from) return condition.value;
  const value = valueAt(asker, from);
  if (!condition.as) return value;
  return Array.isArray(value) ? Array.from(value, toWholeNumber) : toWholeNumber(value);
}

/** Text as a whole number. Only the one spelling counts, so that the users "7" and "007" are never both the owner 7. */
export function toWholeNumber(value: unknown): unknown {
  if (typeof value !== 'string') return kindOf(value) === 'number' ? value : undefined;
  if (!/^(0|-?[1-9]\d{0,18})$/.test(value) || BigInt.asIntN(64, BigInt(value)) !== BigInt(value))
    return undefined;
  return Number.isSafeInteger(Number(value)) ? Number(value) : BigInt(value);
}

/** The kind of a field's value, unless it has none and so compares as unknown. */
export function kindOf(value: unknown): Kind | undefined {
  if (typeof value === 'string') return 'string';
  if (typeof value === 'boolean') return 'boolean';
  return typeof value === 'bigint' || (typeof value === 'number' && !Number.isNaN(value))
    ? 'number'
    : undefined;
}

/** The kind of what a field is compared with. Text that a database would change or refuse has none. */
export function comparandKind(value: unknown): Kind | undefined {
  return typeof value === 'string' && (value.includes('\0') || !value.isWellFormed())
    ? undefined
    : kindOf(value);
}

/** Whether a record meets a test. */
export function truthOf(test: Test, record: unknown, asker: Asker): Truth {
  const [value, comparand] = [valueAt(record, test.field), comparandOf(test, asker)];
  const { op } = test.condition;
  if (!takesList(op)) return compare(value, op, comparand);
  if (!Array.isArray(comparand) || !kindOf(value)) return undefined;
  let found: Truth = false;
  for (const item of comparand) {
    const same = compare(value, 'eq', item);
    if (same) return op === 'in';
    if (same === undefined) found = undefined;
  }
  return found === undefined ? undefined : op === 'notIn';
}

function compare(value: unknown, op: Operator, comparand: unknown): Truth {
  const kind = kindOf(value);
  if (!kind || kind !== comparandKind(comparand)) return undefined;
  const order = orderOf(value as Scalar, comparand as Scalar);
  if (op === 'eq' || op === 'ne') return (order === 0) === (op === 'eq');
  return op === 'lt' ? order < 0 : op === 'lte' ? order <= 0 : op === 'gt' ? order > 0 : order >= 0;
}

/** Below 0 if the first of two values of one kind comes first, as in a database. */
export function orderOf(a: Scalar, b: Scalar): number {
  if (a === b) return 0;
  if (typeof a !== 'string' || typeof b !== 'string') return a < b ? -1 : a > b ? 1 : 0;
  // By code point, as databases order bytes. JavaScript's own order puts emoji before some letters.
  let index = 0;
  while (a.charCodeAt(index) === b.charCodeAt(index)) index += 1;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}
