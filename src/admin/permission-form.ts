import { isDeepStrictEqual } from 'node:util';
import {
  type Condition,
  type Operator,
  type Permission,
  takesList,
  type Value,
} from '../model/policy-document.js';
import type { Kind } from '../policy/conditions.js';
import { refusePolicy } from '../policy/policy-error.js';
import { OPERATOR_WORDS, show } from '../policy/words.js';
import type { ConsoleRequest } from './console-request.js';
import { decodeName, nameIn, requiredName, textIn } from './fields.js';
import { type PermissionChoices, permissionChoicesOf } from './permission-choices.js';

/** A condition as the form shows it. Without `from`, it compares with `value`, which has one value a line. */
export interface ConditionRow {
  readonly field: string | undefined;
  readonly op: string;
  readonly from: string | undefined;
  readonly value: string;
}

/** How the form shows a condition. */
export function toRow({ field, op, from, value }: Condition): ConditionRow {
  return {
    field,
    op,
    from,
    value: from ? '' : textIn({ value: [value].flat().map(String).join('\n') }, 'value'),
  };
}

/** A typed value, of its field's kind. */
export function toValue(text: string, kind: Kind, field: string): Value {
  if (kind === 'string') return text;
  if (kind === 'boolean' && /^(true|yes|false|no)$/i.test(text)) return /^[ty]/i.test(text);
  if (kind === 'number' && /^-?\d+(\.\d+)?$/.test(text) && Math.abs(Number(text)) <= Number.MAX_SAFE_INTEGER)
    return Number(text);
  return refusePolicy(
    `${field} holds ${kind === 'number' ? 'numbers, like 12 or 1.5' : 'true or false'}, and ${show(text)} is none.`,
  );
}

/** The permission in a form. `original` is the one that is being edited. */
export function readPermissionForm(request: ConsoleRequest, original: Permission | undefined): Permission {
  const { fields } = request;
  const [action, resource, choices] = [
    requiredName(fields, 'action'),
    requiredName(fields, 'resource'),
    permissionChoicesOf(request),
  ];
  const effect = textIn(fields, 'effect');
  if (effect !== 'allow' && effect !== 'deny')
    refusePolicy('Choose whether the role may or may not do this.');
  const where: Condition[] = [];
  for (let index = 0; `op${index}` in fields; index++) {
    const row = {
      field: nameIn(fields, `field${index}`),
      op: textIn(fields, `op${index}`),
      from: nameIn(fields, `from${index}`),
      value: textIn(fields, `value${index}`),
    };
    const before = original?.where?.[index];
    // A file can say more than the form can show, and an untouched row must not lose that.
    if (before && isDeepStrictEqual(toRow(before), row)) where.push(before);
    else if (row.field !== undefined) where.push(toCondition(row.field, row, resource, choices));
    else if (!before && (row.from || row.value))
      refusePolicy(`Restriction ${index + 1} has no field. Choose one, or empty the row.`);
  }
  return { action, resource, ...(where.length > 0 && { where }), ...(effect === 'deny' && { effect }) };
}

function toCondition(
  field: string,
  { op: given, from, value }: ConditionRow,
  resource: string,
  { resources, sources }: PermissionChoices,
): Condition {
  const kind =
    resources.get(resource)?.fields.get(field) ??
    refusePolicy(`${resource} has no field ${show(field)}. Choose one from the list.`);
  const op = Object.hasOwn(OPERATOR_WORDS, given)
    ? (given as Operator)
    : refusePolicy(`Choose how to compare ${field}.`);
  const lines = value
    .split('\n')
    .map((line) => line.trim())
    .filter(Boolean);
  if (from !== undefined) {
    if (!sources.has(from) || lines.length > 0)
      refusePolicy(
        `Compare ${field} either with something from the list or with a value. For the first, leave the value empty.`,
      );
    if (takesList(op) && ['subject.id', 'context'].includes(from))
      refusePolicy(`“${OPERATOR_WORDS[op]}” needs a list. Choose “is” or “is not” for ${field}.`);
    return { field, op, from, ...(kind === 'number' && { as: kind }) };
  }
  if (lines.length === 0) refusePolicy(`There is nothing to compare ${field} with. Fill in a value.`);
  if (lines.length > 1 && !takesList(op))
    refusePolicy(`“${OPERATOR_WORDS[op]}” takes one value. For several, choose “is one of”.`);
  if (takesList(op) && lines.length === 1 && /^[^"].*[,;]/.test(value))
    refusePolicy(
      'Put each value on a line of its own. For one value with a comma in it, put quotes round it.',
    );
  const values = lines.map((line) => toValue(decodeName(line) ?? line, kind, field));
  return { field, op, value: takesList(op) ? values : (values[0] as Value) };
}
