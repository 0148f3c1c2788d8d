import { OPPOSITES, type Operator, takesList } from '../model/policy-document.js';
import type { Comparison, RowFilter, Scalar } from '../model/row-filter.js';
import { type Asker, comparandKind, comparandOf, type Test } from './conditions.js';
import type { Standing } from './directory.js';
import { rulesIn, type Target } from './rules.js';

const NO_ROWS: RowFilter = Object.freeze({ allowed: Object.freeze([]), notDenied: Object.freeze([]) });

/** What is left of a target's rules once the subject and the context are filled in. */
export function filterOf(target: Target | undefined, standing: Standing, asker: Asker): RowFilter {
  const notDenied = rulesIn(target?.denies, standing.held).map(({ tests }) =>
    tests.flatMap((test) => comparisonOf(test, OPPOSITES[test.condition.op], asker) ?? []),
  );
  const allowed = rulesIn(target, standing.active)
    .map(({ tests }) => tests.map((test) => comparisonOf(test, test.condition.op, asker)))
    .filter((all): all is Comparison[] => !all.includes(undefined));
  if (allowed.length === 0 || notDenied.some((escapes) => escapes.length === 0)) return NO_ROWS;
  return { allowed: allowed.some((all) => all.length === 0) ? [[]] : allowed, notDenied };
}

/** Undefined if no row can make it true. */
function comparisonOf(test: Test, op: Operator, asker: Asker): Comparison | undefined {
  const { field } = test.condition;
  const comparand = comparandOf(test, asker);
  if (!takesList(op)) return comparandKind(comparand) && { field, op, value: comparand as Scalar };
  if (!Array.isArray(comparand)) return undefined;
  const value: Scalar[] = comparand.filter(comparandKind);
  const canHold =
    op === 'in'
      ? value.length > 0
      : value.length === comparand.length && new Set(value.map(comparandKind)).size <= 1;
  return canHold ? { field, op, value } : undefined;
}
