import { returnTo } from '../../express/return-to.js';
import type { Category, IntegrityObject, Relation } from '../../integrity/document.js';
import type { IntegrityDraft } from '../../integrity/draft.js';
import { AccessDenied } from '../../model/violation.js';
import type { Input } from '../../model/visit.js';
import { refusePolicy } from '../../policy/policy-error.js';
import { show } from '../../policy/words.js';
import { accountsAmong } from '../../store/listings.js';
import { nameIn, requiredName, textIn } from '../fields.js';
import { type Page, page } from '../page.js';

/** The object that a form or a query names: a page or a content, or else a user. */
export function objectIn(fields: Input): IntegrityObject {
  const user = nameIn(fields, 'user');
  return user === undefined ? requiredName(fields, 'object') : { user };
}

/** What a form can ask for. */
export type StepName = keyof IntegrityDraft;

function stepsFor(draft: IntegrityDraft, fields: Input): Record<StepName, () => void> {
  const name = (field: string): string => requiredName(fields, field);
  // The draft checks these words.
  const category = (textIn(fields, 'category') || null) as Category | null;
  const relation = (textIn(fields, 'relation') || undefined) as Relation | undefined;
  const setAuthor = (): void => draft.setAuthor(name('object'), nameIn(fields, 'author') ?? null);
  return {
    create(): void {
      const within = nameIn(fields, 'within');
      draft.create(name('object'), {
        kind: textIn(fields, 'kind') as 'page',
        ...(within !== undefined && { within }),
      });
      // Setting an object up is not writing it, so the manager is not left with editing on all that it will hold.
      setAuthor();
    },
    setAuthor,
    remove: (): void => draft.remove(name('object')),
    attach: (): void => draft.attach(name('object'), { within: name('within'), relation }),
    detach: (): void => draft.detach(name('object'), name('within')),
    deny: (): void => draft.deny(objectIn(fields), name('subject')),
    undeny: (): void => draft.undeny(objectIn(fields), name('subject')),
    setCategory: (): void => draft.setCategory(objectIn(fields), category),
    setClearance: (): void => draft.setClearance(name('object'), name('subject'), category),
    addGroup: (): void => draft.addGroup(name('group')),
    removeGroup: (): void => draft.removeGroup(name('group')),
    addMember: (): void => draft.addMember(name('group'), name('member')),
    removeMember: (): void => draft.removeMember(name('group'), name('member')),
  };
}

/** Changes the integrity model as the administrator, who is its security manager. The store logs that. */
export const changeIntegrity: Page = page(
  'ChangeIntegrity',
  'POST /integrity',
  async ({ fields, store, db, req, res, visit }) => {
    const step = textIn(fields, 'step') as StepName;
    if (step.startsWith('remove') && step !== 'removeMember' && !fields.sure)
      refusePolicy('Tick the box to confirm that this cannot be undone.');
    if (step === 'addGroup' && (await accountsAmong(db, [requiredName(fields, 'group')])).size > 0)
      refusePolicy(
        `There is an account ${show(nameIn(fields, 'group'))}. Choose another name for the group.`,
      );
    try {
      await store.integrity.change(visit, (draft) => {
        const steps = stepsFor(draft, fields);
        if (!Object.hasOwn(steps, step))
          refusePolicy('This form asks for no change that the console knows. Open its page again.');
        steps[step]();
      });
    } catch (error) {
      // A manager may know the grounds.
      if (error instanceof AccessDenied) refusePolicy(error.violation.reason);
      throw error;
    }
    res.redirect(303, returnTo(req, visit.home));
    return undefined;
  },
);
