import type { VNode } from 'preact';
import { OPERATOR_WORDS } from '../../policy/words.js';
import { factWith } from '../edits.js';
import { encodeName, nameIn, requiredName } from '../fields.js';
import { EditForm, NameSelect, Select, Submit, Text } from '../forms.js';
import { notFound, type Page, page } from '../page.js';
import { permissionChoicesOf, type ResourceChoices } from '../permission-choices.js';
import { type ConditionRow, toRow } from '../permission-form.js';

const BLANK: ConditionRow = { field: undefined, op: 'eq', from: undefined, value: '' };
const BLANK_ROWS = 3;

interface RowProps {
  row: ConditionRow;
  index: number;
  fields: ResourceChoices['fields'];
  sources: ReadonlySet<string>;
}

function Restriction({ row, index, fields, sources }: RowProps): VNode {
  const choices = [...sources].map(
    (from) =>
      [
        encodeName(from),
        from === 'context' ? 'the context' : from.replace('subject.', "the user's "),
      ] as const,
  );
  return (
    <fieldset class="restriction row">
      <legend>Restriction {index + 1}</legend>
      <NameSelect label="Field" name={`field${index}`} value={row.field} names={fields.keys()} none="None" />
      <Select
        label="Comparison"
        name={`op${index}`}
        value={row.op}
        options={Object.entries(OPERATOR_WORDS)}
      />
      <Select
        label="With"
        name={`from${index}`}
        value={row.from && encodeName(row.from)}
        options={[['', 'a value'], ...choices]}
      />
      <label class="value">
        Value, or one a line
        <textarea name={`value${index}`} rows={Math.min(6, row.value.split('\n').length)}>
          {row.value}
        </textarea>
      </label>
    </fieldset>
  );
}

/** The form for a new permission, or for one that is edited. */
export const permission: Page = page('Permission', 'GET /permission', (request) => {
  const { fields, policy, link } = request;
  const [role, fact] = [requiredName(fields, 'role'), nameIn(fields, 'fact')];
  const found = factWith(policy.document, fact);
  const original = found?.kind === 'permission' && found.role === role ? found.permission : undefined;
  if (fact !== undefined && !original) return notFound(request, 'permission');
  const resource = original?.resource ?? requiredName(fields, 'resource');
  const { resources, sources } = permissionChoicesOf(request);
  const known: ResourceChoices = resources.get(resource) ?? {
    actions: new Set(),
    fields: new Map(),
    complete: false,
  };
  const rows = [...(original?.where ?? []).map(toRow), ...Array<ConditionRow>(BLANK_ROWS).fill(BLANK)];
  const back = link('Role', { role });
  return {
    title: `${role} and ${resource}`,
    section: 'Roles',
    lead: 'Say what the role may do, and to which rows. “May not” wins over every permission, also for roles that inherit this one.',
    content: (
      <EditForm request={request} edit="permit" names={{ role, resource, fact }} back={back} class="panel">
        <div class="row">
          <Select
            label="The role"
            name="effect"
            value={original?.effect}
            options={[
              ['allow', 'may'],
              ['deny', 'may not'],
            ]}
          />
          {known.complete ? (
            <NameSelect label="Action" name="action" value={original?.action} names={known.actions} />
          ) : (
            <Text
              label="Action"
              name="action"
              value={original && encodeName(original.action)}
              required
              suggestions={known.actions}
            />
          )}
        </div>
        <h2>Rows</h2>
        {known.fields.size === 0 ? (
          <p>
            This holds for every row. The application has described no field of {resource} to restrict it by.
          </p>
        ) : (
          [
            <p class="hint">A row must meet all the restrictions. With none, this holds for every row.</p>,
            rows.map((row, index) => (
              <Restriction row={row} index={index} fields={known.fields} sources={sources} />
            )),
          ]
        )}
        <p class="row">
          <Submit>Review</Submit>
          <a class="button quiet" href={back}>
            Cancel
          </a>
        </p>
      </EditForm>
    ),
  };
});
