import type { CheckedDocument, PolicyDocument } from '../model/policy-document.js';
import { isRecord } from '../model/statechart.js';
import { refusePolicy } from '../policy/policy-error.js';
import { show } from '../policy/words.js';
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
  if (onlyAssignments) {
    // The file's come first, so that the place of a problem is that of its row. The store drops what is then there twice.
    return { ...base, assignments: [...(document.assignments ?? []), ...(replace ? [] : base.assignments)] };
  }
  if (!isRecord(document?.roles) || document.assignments !== undefined || replace) return document;
  const orphan = base.assignments.find(({ role }) => !Object.hasOwn(document.roles, role));
  if (orphan)
    refusePolicy(
      `The file lacks the role ${show(orphan.role)}, which ${show(orphan.user)} holds. Start from an export, or take the role's assignments away first.`,
    );
  return { ...document, assignments: base.assignments };
}
