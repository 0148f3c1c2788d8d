import { returnTo } from '../../express/return-to.js';
import { refusePolicy } from '../../policy/policy-error.js';
import { show } from '../../policy/words.js';
import { listSpending, restoreQuota } from '../../store/listings.js';
import { currentUrl, PAGE_SIZE, pagedFromStore, Search, Table, Time, User } from '../components.js';
import { encodeName, nameIn, requiredName, textIn } from '../fields.js';
import { Hidden, NameSelect, PostForm } from '../forms.js';
import { notFound, type Page, page } from '../page.js';
import { quotasOf } from '../quotas.js';

/** What users have left of a quota. */
export const quotas: Page = page('Quotas', 'GET /quotas', async (request) => {
  const { fields, db } = request;
  const allowances = quotasOf(request.site);
  const quota = nameIn(fields, 'quota') ?? [...allowances.keys()][0] ?? '';
  const allowance = allowances.get(quota);
  if (allowance === undefined) return notFound(request, 'quota');
  const found = await listSpending(db, quota, {
    search: textIn(fields, 'q'),
    after: nameIn(fields, 'after'),
    limit: PAGE_SIZE + 1,
  });
  const { items, pager } = pagedFromStore(request, found, ({ subject }) => encodeName(subject));
  const rows = items.map(({ subject, spent, renewsAt }) => [
    <User request={request} id={subject} />,
    `${Math.max(0, allowance - spent)} of ${allowance}`,
    <Time at={renewsAt} />,
    <PostForm request={request} to="RestoreQuota">
      <Hidden names={{ quota, user: subject, returnTo: currentUrl(request, { saved: '0' }) }} />
      <button type="submit" class="small" aria-label={`Restore in full: ${subject}`}>
        Restore in full
      </button>
    </PostForm>,
  ]);
  return {
    title: 'Quotas',
    lead: `What users have left of ${quota}. Whoever is not listed has all ${allowance}.`,
    content: [
      <Search request={request} label="User name">
        {allowances.size > 1 && (
          <NameSelect label="Quota" name="quota" value={quota} names={allowances.keys()} />
        )}
      </Search>,
      <Table
        head={['User', 'Left', 'Renews from', '']}
        rows={rows}
        empty="Nobody who fits this search has spent anything."
      />,
      pager,
    ],
  };
});

/** Gives a user the whole allowance again, and logs that. */
export const restore: Page = page(
  'RestoreQuota',
  'POST /quotas/restore',
  async ({ fields, site, db, store, author, req, res, visit }) => {
    const [quota, subject] = [requiredName(fields, 'quota'), requiredName(fields, 'user')];
    if (!quotasOf(site).has(quota)) refusePolicy(`The site has no quota ${show(quota)}.`);
    await restoreQuota(db, { quota, subject });
    await store.audit.record({
      kind: 'quota',
      user: author,
      summary: `Restored the quota ${show(quota)} of ${show(subject)}.`,
      details: { quota, subject },
    });
    res.redirect(303, returnTo(req, visit.home));
    return undefined;
  },
);
