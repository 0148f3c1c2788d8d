import { count, PAGE_SIZE, Panel, paged, Search, Table } from '../components.js';
import { matcher, requiredName } from '../fields.js';
import { Submit, Text } from '../forms.js';
import { notFound, type Page, page } from '../page.js';
import { graphOf, groupsIn, RemovalForm, StepButton, StepForm, subjectLinks } from './components.js';
import { statementsOn, statementTable } from './statements.js';

/** The groups of the integrity model. */
export const groups: Page = page('Groups', 'GET /groups', async (request) => {
  const [graph, fits] = [await graphOf(request), matcher(request.fields)];
  const { items, pager } = paged(
    request,
    groupsIn(graph).filter((name) => fits(name) || [...graph.membersOf(name)].some((member) => fits(member))),
  );
  const rows = items.map((name) => [
    <a href={request.link('Group', { group: name })}>{name || '""'}</a>,
    count(graph.membersOf(name).size, 'member'),
    graph.groupsOf(name).join(', '),
  ]);
  return {
    title: 'Groups',
    lead: 'A group holds users and other groups. Its clearances and denials apply to them all.',
    content: [
      <Search request={request} label="Name or member" />,
      <Table head={['Group', 'Holds', 'Is in']} rows={rows} empty="There is no group to show." />,
      pager,
      <Panel title="Add a group">
        <StepForm request={request} step="addGroup" class="row">
          <Text label="Name" name="group" required />
          <Submit>Add group</Submit>
        </StepForm>
      </Panel>,
    ],
  };
});

/** One group: its members, and what is stated of it. */
export const group: Page = page('Group', 'GET /group', async (request) => {
  const [graph, name] = [await graphOf(request), requiredName(request.fields, 'group')];
  if (!graph.isGroup(name)) return notFound(request, 'group');
  const { items, pager } = paged(request, [...graph.membersOf(name)].sort());
  const statements = [...graph.objects.values(), ...graph.users.values()]
    .filter(({ denied, clearances }) => denied?.has(name) || clearances?.has(name))
    .flatMap(statementsOn)
    .filter(({ subject }) => subject === name);
  const linkTo = await subjectLinks(request, graph, items);
  const rows = items.map((member) => [
    linkTo(member),
    <StepButton
      request={request}
      step="removeMember"
      names={{ group: name, member }}
      label="Take out"
      about={member}
    />,
  ]);
  return {
    title: name,
    lead: 'A change here holds from the next request.',
    section: 'Groups',
    content: [
      <Panel title="Members">
        <Table head={['User or group', '']} rows={rows} empty="It has no members." />
        {pager}
        <StepForm request={request} step="addMember" names={{ group: name }} class="row">
          <Text label="New member" name="member" required suggestions={groupsIn(graph)} />
          <Submit>Add member</Submit>
        </StepForm>
      </Panel>,
      <Panel title="Clearances and denials">
        {await statementTable(request, graph, statements.slice(0, PAGE_SIZE))}
        {statements.length > PAGE_SIZE && <p class="hint">There are {statements.length - PAGE_SIZE} more.</p>}
      </Panel>,
      <Panel title="Remove it">
        <RemovalForm
          request={request}
          step="removeGroup"
          names={{ group: name }}
          next="Groups"
          label="Remove group"
        >
          Its clearances and its private versions are deleted, and its denials are lifted.
        </RemovalForm>
      </Panel>,
    ],
  };
});
