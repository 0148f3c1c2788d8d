import { describeSeparation } from '../../policy/words.js';
import { Panel, paged, Roles, Search, Table } from '../components.js';
import { idOf } from '../edits.js';
import { encodeName, matcher } from '../fields.js';
import { EditButton, EditForm, MOST_CHOICES, Select, Submit, Text } from '../forms.js';
import { type Page, page } from '../page.js';

const KINDS = { static: 'Held by one user', dynamic: 'Used in one session' };

/** Roles that may not come together. */
export const separations: Page = page('Separations', 'GET /separations', (request) => {
  const fits = matcher(request.fields);
  const { items, pager } = paged(
    request,
    request.policy.document.separations.filter(({ roles }) => roles.some((role) => fits(role))),
  );
  const roles = [...request.engine.roles.keys()];
  return {
    title: 'Separations of duty',
    lead: 'A separation keeps roles apart, such as the one that orders and the one that approves. Inherited roles count, and each context is judged by itself.',
    content: [
      <Search request={request} label="Role name" />,
      <Table
        head={['Roles', 'Limits those', 'To at most', '']}
        rows={items.map((separation) => [
          <Roles request={request} names={separation.roles} />,
          KINDS[separation.kind],
          separation.max,
          <EditButton
            request={request}
            edit="remove"
            names={{ fact: idOf({ kind: 'separation', separation }) }}
            label="Remove"
            about={describeSeparation(separation)}
          />,
        ])}
        empty="There is no separation to show."
      />,
      pager,
      <Panel title="Add a separation">
        <EditForm request={request} edit="separate">
          {roles.length > MOST_CHOICES ? (
            <label>
              Roles, one a line
              <textarea name="roles" rows={4} required />
            </label>
          ) : (
            <fieldset class="choices">
              <legend>Roles</legend>
              {roles.map((role) => (
                <label>
                  <input type="checkbox" name="roles" value={encodeName(role)} />
                  {role}
                </label>
              ))}
            </fieldset>
          )}
          <div class="row">
            <Select label="Limit those" name="kind" options={Object.entries(KINDS)} />
            <Text label="To at most" name="max" type="number" value="1" required />
            <Submit>Add separation</Submit>
          </div>
        </EditForm>
      </Panel>,
    ],
  };
});
