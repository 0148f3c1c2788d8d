import type { Assignment, CheckedDocument, PolicyDocument } from '../policy/document.js';
import { keyOf } from '../policy/facts.js';
import type { Source } from './source.js';

/**
 * What the policy becomes when a file is imported. A CSV adds its assignments, or with `replace` becomes the only ones. A
 * document replaces the policy, but one without the key "assignments" leaves those as they are.
 */
export function mergeSource(
  base: CheckedDocument,
  { document, onlyAssignments }: Source,
  replace: boolean,
): PolicyDocument {
  if (!onlyAssignments) {
    const isObject = typeof document === 'object' && document !== null && !Array.isArray(document);
    return isObject && document.assignments === undefined && !replace
      ? { ...document, assignments: base.assignments }
      : document;
  }
  const { assignments = [] } = document;
  const key = (assignment: Assignment): string => keyOf({ kind: 'assignment', ...assignment });
  const given = new Set(replace ? [] : assignments.map(key));
  // The file's come first, so that the place of a problem is that of its row.
  return {
    ...base,
    assignments: [...assignments, ...(replace ? [] : base.assignments.filter((one) => !given.has(key(one))))],
  };
}
