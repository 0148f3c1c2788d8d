import { orderOf } from '../../policy/conditions.js';
import type { Engine } from '../../policy/engine.js';
import { accountsAmong, hasAccounts, listAccounts } from '../../store/listings.js';
import { PAGE_SIZE, pagedFromStore, Roles, Search, Table, User } from '../components.js';
import { encodeName, matcher, nameIn, textIn } from '../fields.js';
import { type Page, page } from '../page.js';
import { ACCOUNT_STATES, NewAccount } from './account.js';

const sorted = new WeakMap<Engine, string[]>();

/** The users who have a role, in the order in which the store sorts accounts. */
function usersOf(engine: Engine): string[] {
  return (
    sorted.get(engine) ?? sorted.set(engine, [...engine.directory.users()].sort(orderOf)).get(engine) ?? []
  );
}

/** Everybody who has an account or a role. */
export const users: Page = page('Users', 'GET /users', async (request) => {
  const { db, engine, fields } = request;
  const [after, limit, fits] = [nameIn(fields, 'after'), PAGE_SIZE + 1, matcher(fields)];
  const assigned = usersOf(engine).filter(
    (id) => (after === undefined || orderOf(id, after) > 0) && fits(id),
  );
  const registered = await listAccounts(db, { search: textIn(fields, 'q'), after, limit });
  const { items, pager } = pagedFromStore(
    request,
    [...new Set([...assigned.slice(0, limit), ...registered])].sort(orderOf),
    encodeName,
  );
  const [builtIn, accounts] = [await hasAccounts(db), await accountsAmong(db, items)];
  const rolesOf = (id: string): string[] => {
    const assignedRoles = [undefined, ...engine.directory.contextsOf(id)].flatMap((context) =>
      engine.directory.assignedIn(id, context),
    );
    return [...new Set(assignedRoles.map(({ name }) => name))];
  };
  return {
    title: 'Users',
    lead: 'Everybody who has an account or a role.',
    content: [
      <Search request={request} label="User name" />,
      <Table
        head={['User', 'Roles', ...(builtIn ? ['Account'] : [])]}
        rows={items.map((id) => [
          <User request={request} id={id} />,
          <Roles request={request} names={rolesOf(id)} />,
          ...(builtIn ? [ACCOUNT_STATES[accounts.get(id) ?? 'none']] : []),
        ])}
        empty="No user fits this search."
      />,
      pager,
      builtIn && <NewAccount request={request} />,
    ],
  };
});
