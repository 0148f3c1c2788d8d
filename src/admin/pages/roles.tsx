import { colorOf } from '../../diagram/view-as.js';
import { count, Panel, paged, Roles, Search, Table } from '../components.js';
import { matcher } from '../fields.js';
import { EditForm, Submit, Text } from '../forms.js';
import { type Page, page } from '../page.js';
import { roleDiagram } from './role-diagram.js';

/** The hierarchy, as a picture and as a list. */
export const roles: Page = page('Roles', 'GET /roles', async (request) => {
  const { document } = request.policy;
  const fits = matcher(request.fields);
  const found = [...request.engine.roles.values()].filter(({ name }) =>
    fits(name, document.roles[name]?.description),
  );
  // A search shows each role among its neighbours.
  const diagram = await roleDiagram(
    request,
    [...new Set(found.flatMap((role) => [role, ...role.seniors, ...role.juniors]))].sort(
      (a, b) => a.index - b.index,
    ),
  );
  const { items, pager } = paged(request, found);
  return {
    title: 'Roles',
    lead: 'A role has its own permissions and denials, and those of every role that it inherits.',
    content: [
      diagram ??
        (found.length > 0 && (
          <p class="empty">These roles are too many to draw. Search to see a part of the diagram.</p>
        )),
      <Panel title="Add a role">
        <EditForm request={request} edit="addRole" class="row">
          <Text label="Name" name="role" required />
          <Text label="Description" name="description" />
          <Text label="Colour" name="color" type="color" value={colorOf(request.engine)} />
          <Submit>Add role</Submit>
        </EditForm>
      </Panel>,
      <h2>All roles</h2>,
      <Search request={request} label="Name or description" />,
      <Table
        head={['Role', 'Description', 'Inherits', 'Own rules']}
        rows={items.map(({ name }) => {
          const { description, inherits = [], permissions = [] } = document.roles[name] ?? {};
          return [
            <Roles request={request} names={[name]} />,
            description,
            inherits.length > 0 && <Roles request={request} names={inherits} />,
            count(permissions.length, 'rule'),
          ];
        })}
        empty="No role fits this search."
      />,
      pager,
    ],
  };
});
