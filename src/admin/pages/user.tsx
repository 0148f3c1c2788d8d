import { describePermission } from '../../policy/words.js';
import { toId } from '../../store/accounts.js';
import { accountsAmong, hasAccounts } from '../../store/listings.js';
import { count, Panel, paged, Table } from '../components.js';
import { requiredName } from '../fields.js';
import { type Page, page } from '../page.js';
import { quotasOf } from '../quotas.js';
import { AccountPanel, NewAccount } from './account.js';
import { AssignForm, AssignmentTable } from './assignments.js';

const MOST_ENTITLEMENTS = 200;

/** One user: roles, what they come to, quotas and the account. */
export const user: Page = page('User', 'GET /user', async (request) => {
  const { policy, link, db, store, site } = request;
  const id = requiredName(request.fields, 'user');
  const { items, pager } = paged(
    request,
    policy.document.assignments.filter((one) => one.user === id),
  );
  const entitlements = policy.whatCan(id);
  const state = (await accountsAmong(db, [id])).get(id);
  const balances = [...quotasOf(site)].map(async ([quota, allowance]) => {
    const spent = (await store.quotas.charges({ quota, subject: id }, Date.now())).reduce(
      (sum, { cost }) => sum + cost,
      0,
    );
    return (
      <li>
        <a href={link('Quotas', { quota, q: id })}>{quota}</a>
        {`: ${Math.max(0, allowance - spent)} of ${allowance} left`}
      </li>
    );
  });
  return {
    title: `User ${id}`,
    section: 'Users',
    content: [
      <p class="links">
        <a href={link('ViewAs', { user: id })}>View the site as this user</a>
        <a href={link('Why', { user: id })}>Ask why</a>
        <a href={link('Audit', { q: id })}>See the audit log</a>
      </p>,
      <h2>Roles</h2>,
      <AssignmentTable
        request={request}
        assignments={items}
        empty="This user has no role, and so may do nothing that needs one."
      />,
      pager,
      <AssignForm request={request} user={id} />,
      <h2>What this user can do</h2>,
      <Table
        head={['Action', 'Where', 'Rows', 'Because']}
        rows={entitlements
          .slice(0, MOST_ENTITLEMENTS)
          .map(({ action, resource, context = 'Everywhere', rows, rules }) => [
            `${action} ${resource}`,
            context,
            rows === 'all' ? 'All' : 'Some',
            rules.slice(0, 10).map((rule) => <div>{`${rule.role} ${describePermission(rule)}`}</div>),
          ])}
        empty="Nothing."
      />,
      entitlements.length > MOST_ENTITLEMENTS && (
        <p>These are the first of {count(entitlements.length, 'permission')}. Ask why for any other.</p>
      ),
      balances.length > 0 && (
        <Panel title="Quotas">
          <ul>{await Promise.all(balances)}</ul>
        </Panel>
      ),
      state ? (
        <AccountPanel request={request} id={id} state={state} />
      ) : (
        toId(id) === id && (await hasAccounts(db)) && <NewAccount request={request} id={id} />
      ),
    ],
  };
});
