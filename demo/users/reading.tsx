import { type NavigationNode, node } from 'gateweave';
import { sendPage } from 'gateweave/nodes';
import { HEADER_LINKS, layout } from './layout.js';
import type { People } from './people.js';

const PAGE_SIZE = 20;

const ACTIONS = [
  { outcome: 'gotoChangeUser', to: 'ChangeUser' },
  { outcome: 'gotoDeleteUser', to: 'DeleteUser' },
];

/** Where a visitor arrives. It shows nothing itself: its pageflow chooses the first page by role. */
export const start: NavigationNode = node('Start', {
  path: '/',
  pageflow: [
    { outcome: 'listed', role: 'GroupLeader', to: 'ListUsers' },
    { outcome: 'listed', role: 'GroupMember', to: 'UserDetails' },
    { to: 'ListUsers' },
  ],
  show: ({ visit }) => visit.follow(visit.subject?.group ? 'listed' : 'unlisted', { id: visit.subject?.id }),
});

/** The users that the visitor may read. The count and the pages hold only those too. */
export function listUsers({ db, table }: People): NavigationNode {
  return node('ListUsers', {
    path: '/users',
    links: HEADER_LINKS,
    pageflow: [{ outcome: 'gotoUserDetails', to: 'UserDetails' }, ...ACTIONS],
    async load({ access, query }) {
      const page = Number(query.page ?? 1);
      const permitted = db.selectFrom('people').where(table.where(access, 'read'));
      const total = Number(
        (await permitted.select((eb) => eb.fn.countAll().as('total')).executeTakeFirstOrThrow()).total,
      );
      const pages = Math.max(1, Math.ceil(total / PAGE_SIZE));
      if (!Number.isInteger(page) || page < 1 || page > pages) return undefined;
      const ordered = permitted.selectAll().orderBy('group').orderBy('id');
      return {
        page,
        pages,
        total,
        people: await ordered
          .limit(PAGE_SIZE)
          .offset((page - 1) * PAGE_SIZE)
          .execute(),
      };
    },
    async show(req, res) {
      const { resource, destination, href } = req.visit;
      const { page, pages, total, people } = await resource();
      const turn = (to: number): string => href('ListUsers', {}, { page: String(to) });
      await sendPage(req, res, { title: 'Users', layout }, [
        <h1>Users</h1>,
        <p class="lead">{`You may see ${total} ${total === 1 ? 'user' : 'users'}.`}</p>,
        <table>
          <thead>
            <tr>
              <th>Name</th>
              <th>Group</th>
              <th>Actions</th>
            </tr>
          </thead>
          <tbody>
            {people.map(({ id, name, group }) => (
              <tr>
                <th scope="row">
                  <a href={destination('gotoUserDetails', { id })}>{name}</a>
                </th>
                <td>{group}</td>
                <td>
                  <span class="links">
                    <a href={destination('gotoChangeUser', { id })} aria-label={`Change ${name}`}>
                      Change
                    </a>
                    <a href={destination('gotoDeleteUser', { id })} aria-label={`Delete ${name}`}>
                      Delete
                    </a>
                  </span>
                </td>
              </tr>
            ))}
          </tbody>
        </table>,
        <p class="links">
          {page > 1 && <a href={turn(page - 1)}>Previous page</a>}
          {page < pages && <a href={turn(page + 1)}>Next page</a>}
        </p>,
      ]);
    },
  });
}

/** One user. */
export function userDetails({ table }: People): NavigationNode {
  return node('UserDetails', {
    path: '/users/:id',
    links: HEADER_LINKS,
    pageflow: ACTIONS,
    load: ({ params }) => table.find(params.id),
    async show(req, res) {
      const { resource, destination, access } = req.visit;
      const { id, name, email, group } = await resource();
      const details = {
        'User name': id,
        'E-mail': email,
        Group: group,
        Roles: access.policy.accessOf({ id }).roles.join(', ') || 'None',
      };
      await sendPage(
        req,
        res,
        { title: name, layout },
        <div class="panel narrow">
          <h1>{name}</h1>
          <dl>{Object.entries(details).map(([term, value]) => [<dt>{term}</dt>, <dd>{value}</dd>])}</dl>
          <p class="actions">
            <a class="button" href={destination('gotoChangeUser')}>
              Change
            </a>
            <a class="button quiet" href={destination('gotoDeleteUser')}>
              Delete
            </a>
          </p>
        </div>,
      );
    },
  });
}
