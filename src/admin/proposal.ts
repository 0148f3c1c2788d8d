import { mergeSource } from '../formats/importing.js';
import { checking } from '../formats/source.js';
import type { PolicyDocument } from '../model/policy-document.js';
import { applyDifference } from '../policy/facts.js';
import { refusePolicy } from '../policy/policy-error.js';
import type { ChangeOptions, PolicyRevision } from '../store/stored-policy.js';
import type { Desk } from './desk.js';
import { EDITS, type EditName } from './edits.js';
import { textIn } from './fields.js';
import { type PendingImport, parkImport, takeImport } from './uploads.js';

/** A change that an administrator has asked for. */
export interface Proposal {
  /** Makes the change, or with `dryRun` only checks it. It is refused if the policy has moved on since this request began. */
  apply(options: Pick<ChangeOptions, 'note' | 'dryRun'>): Promise<PolicyRevision>;
  /** The fields with which the review's form asks for the same change again. */
  carry(): Promise<[name: string, value: string][]>;
  readonly note: string;
  /** What the administrator should know before saving. */
  readonly remarks: readonly string[];
}

const REVIEW_FIELDS = ['seen', 'note', 'reviewed'];

function applying({ store, policy, author }: Desk, document: () => PolicyDocument): Proposal['apply'] {
  return (options) => store.policy.replace(document(), { ...options, author, basedOn: policy.revision });
}

/** The change that a form asks for. */
export async function proposalOf(desk: Desk): Promise<Proposal> {
  const { fields, policy } = desk;
  if ('upload' in fields) return importProposal(desk, await takeImport(desk, textIn(fields, 'upload')));
  const edit = textIn(fields, 'edit');
  if (!Object.hasOwn(EDITS, edit))
    refusePolicy('This form asks for no change that the console knows. Open its page again.');
  const difference = { added: [], removed: [], ...(await EDITS[edit as EditName](desk)) };
  const carried = Object.entries(fields).filter(([name]) => !REVIEW_FIELDS.includes(name));
  return {
    apply: applying(desk, () => applyDifference(policy.document, difference)),
    carry: async () =>
      carried.flatMap(([name, value]) => [value].flat().map((one): [string, string] => [name, String(one)])),
    note: edit === 'revert' ? `Reverts revision ${textIn(fields, 'revision')}` : '',
    remarks: [],
  };
}

/** The change that a file makes. */
export function importProposal(desk: Desk, pending: PendingImport): Proposal {
  const { name, source, replace } = pending;
  const apply = applying(desk, () => mergeSource(desk.policy.document, source, replace));
  return {
    apply: (options) => checking(source, () => apply(options)),
    carry: async () => [
      ['upload', await parkImport(desk, pending)],
      ['returnTo', desk.link('Files')],
    ],
    note: `Imported ${name}`,
    remarks: source.notes ?? [],
  };
}
