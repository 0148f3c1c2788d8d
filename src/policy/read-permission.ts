import {
  type Condition,
  OPPOSITES,
  type Operator,
  type Permission,
  takesList,
  type Value,
} from '../model/policy-document.js';
import type { Place } from './policy-error.js';
import { compact, type Reader } from './reader.js';
import { show } from './words.js';

const OPERATORS = Object.keys(OPPOSITES) as Operator[];
const MOST_STEPS = 8;
const MOST_CONDITIONS = 100;
const MOST_VALUES = 10_000;

/** A checked copy of a permission. */
export function readPermission(reader: Reader, value: unknown, place: Place): Permission | undefined {
  const given = reader.object(value, place, ['action', 'resource', 'where', 'effect']);
  if (!given) return undefined;
  const where = reader.list(given.where, [...place, 'where'], (item, at) => readCondition(reader, item, at));
  if (where.length > MOST_CONDITIONS)
    reader.report(
      [...place, 'where'],
      `A permission has at most ${MOST_CONDITIONS} conditions. Use "in" or "notIn" with a list.`,
    );
  const effect =
    given.effect === undefined
      ? 'allow'
      : reader.choice(given.effect, [...place, 'effect'], ['allow', 'deny']);
  return Object.freeze({
    action: reader.text(given.action, place, 'action') ?? '',
    resource: reader.text(given.resource, place, 'resource') ?? '',
    ...(where.length > 0 && { where }),
    ...(effect === 'deny' && { effect }),
  });
}

function readCondition(reader: Reader, item: unknown, place: Place): Condition | undefined {
  const given = reader.object(item, place, ['field', 'op', 'value', 'from', 'as']);
  if (!given) return undefined;
  const field = readPath(reader, given.field, [...place, 'field']);
  const op = reader.choice(given.op, [...place, 'op'], OPERATORS);
  if ((given.value === undefined) === (given.from === undefined))
    return reader.report(place, 'A condition needs either "value" or "from", and not both.');
  if (field === undefined || op === undefined) return undefined;
  if (given.from === undefined) {
    if (given.as !== undefined)
      reader.report([...place, 'as'], '"as" belongs with "from". Write the value as a number.');
    return Object.freeze({ field, op, value: readComparand(reader, given.value, [...place, 'value'], op) });
  }
  const from = readPath(reader, given.from, [...place, 'from']);
  if (from !== undefined && from !== 'context' && !from.startsWith('subject.'))
    reader.report(
      [...place, 'from'],
      `${show(from)} cannot be read. Use "context", or an attribute such as "subject.id".`,
    );
  const as = given.as === undefined ? undefined : reader.choice(given.as, [...place, 'as'], ['number']);
  return compact({ field, op, from, as });
}

function readPath(reader: Reader, value: unknown, place: Place): string | undefined {
  const path = reader.text(value, place);
  const steps = path?.split('.') ?? [];
  if (steps.length <= MOST_STEPS && !steps.includes('')) return path;
  return reader.report(
    place,
    `${show(path)} is no path. Join at most ${MOST_STEPS} names by dots, as in "project.id".`,
  );
}

function readComparand(reader: Reader, value: unknown, place: Place, op: Operator): Condition['value'] {
  const readValue = (one: unknown, at: Place): Value | undefined =>
    one === null || typeof one === 'string' || typeof one === 'boolean' || Number.isFinite(one)
      ? (one as Value)
      : reader.report(
          at,
          `"${op}" cannot compare with ${show(one)}. Use text, a number, true or false${Array.isArray(one) ? ', or the operator "in"' : ''}.`,
        );
  if (!takesList(op)) return readValue(value, place);
  const values = reader.list(value, place, readValue);
  if (values.length > MOST_VALUES)
    reader.report(place, `A list has at most ${MOST_VALUES} values. Compare a field that groups the rows.`);
  return values;
}
