import { KINDS } from '../../integrity/document.js';
import { Panel, paged, Search, Table } from '../components.js';
import { matcher } from '../fields.js';
import { Select, Submit, Text } from '../forms.js';
import { type Page, page } from '../page.js';
import { CategoryOf, graphOf, ObjectLink, StepForm } from './components.js';

/** The pages and contents of the integrity model, and the users of whom it states something. */
export const objects: Page = page('Objects', 'GET /objects', async (request) => {
  const [graph, fits] = [await graphOf(request), matcher(request.fields)];
  const { items, pager } = paged(
    request,
    [...graph.objects.values(), ...graph.users.values()].filter(({ name, author }) => fits(name, author)),
  );
  const rows = items.map((entity) => [
    [
      <ObjectLink request={request} entity={entity} />,
      <span class="hint"> {entity.isUser ? 'user' : entity.record.kind}</span>,
    ],
    entity.containers.length > 0 && (
      <span class="chips">
        {entity.containers.slice(0, 3).map((container) => (
          <ObjectLink request={request} entity={container} />
        ))}
        {entity.containers.length > 3 && <span>and {entity.containers.length - 3} more</span>}
      </span>
    ),
    <CategoryOf request={request} entity={entity} />,
    entity.author,
  ]);
  return {
    title: 'Objects',
    lead: 'Pages and contents. What is stated of one holds for all that it contains.',
    content: [
      <Search request={request} label="Name or author" />,
      <Table head={['Object', 'In', 'Category', 'Author']} rows={rows} empty="There is no object to show." />,
      pager,
      <Panel title="Add an object">
        <p class="hint">
          The name must be the one that the application uses. The container and the author may stay empty.
        </p>
        <StepForm request={request} step="create" class="row">
          <Text label="Name" name="object" required />
          <Select label="Kind" name="kind" options={KINDS.map((kind) => [kind, kind])} />
          <Text label="Container" name="within" suggestions={items.map(({ name }) => name)} />
          <Text label="Author" name="author" />
          <Submit>Add object</Submit>
        </StepForm>
      </Panel>,
      <Panel title="A user as an object">
        <p class="hint">
          Only a user and the administrators may edit that user's properties. A category or a denial narrows
          that.
        </p>
        <form class="row" action={request.link('Object')}>
          <Text label="User name" name="user" required />
          <button type="submit" class="quiet">
            Open
          </button>
        </form>
      </Panel>,
    ],
  };
});
