import { colorOf } from '../../diagram/view-as.js';
import { matcher } from '../fields.js';
import { Edit, Submit, Text } from '../forms.js';
import { type Page, page } from '../page.js';
import { count, Panel, paged, Roles, Search, Table } from '../parts.js';
import { roleDiagram } from './role-diagram.js';

/** The hierarchy, as a picture and as a list. */
export const roles: Page = page('Roles', 'GET /roles', async (desk) => {
  const { document } = desk.policy;
  const fits = matcher(desk.fields);
  const found = [...desk.engine.roles.values()].filter(({ name }) =>
    fits(name, document.roles[name]?.description),
  );
  // A search shows each role among its neighbours.
  const diagram = await roleDiagram(
    desk,
    [...new Set(found.flatMap((role) => [role, ...role.seniors, ...role.juniors]))].sort(
      (a, b) => a.index - b.index,
    ),
  );
  const { items, pager } = paged(desk, found);
  return {
    title: 'Roles',
    lead: 'A role has its own permissions and denials, and those of every role that it inherits.',
    content: [
      diagram ??
        (found.length > 0 && (
          <p class="empty">These roles are too many to draw. Search to see a part of the diagram.</p>
        )),
      <Panel title="Add a role">
        <Edit desk={desk} edit="addRole" class="row">
          <Text label="Name" name="role" required />
          <Text label="Description" name="description" />
          <Text label="Colour" name="color" type="color" value={colorOf(desk.engine)} />
          <Submit>Add role</Submit>
        </Edit>
      </Panel>,
      <h2>All roles</h2>,
      <Search desk={desk} label="Name or description" />,
      <Table
        head={['Role', 'Description', 'Inherits', 'Own rules']}
        rows={items.map(({ name }) => {
          const { description, inherits = [], permissions = [] } = document.roles[name] ?? {};
          return [
            <Roles desk={desk} names={[name]} />,
            description,
            inherits.length > 0 && <Roles desk={desk} names={inherits} />,
            count(permissions.length, 'rule'),
          ];
        })}
        empty="No role fits this search."
      />,
      pager,
    ],
  };
});
