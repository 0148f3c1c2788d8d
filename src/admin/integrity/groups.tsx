import { matcher, requiredName } from '../fields.js';
import { Submit, Text } from '../forms.js';
import { notFound, type Page, page } from '../page.js';
import { count, PAGE_SIZE, Panel, paged, Search, Table } from '../parts.js';
import { graphOf, groupsIn, Removal, Step, StepButton, subjectLinks } from './parts.js';
import { statementsOn, statementTable } from './statements.js';

/** The groups of the integrity model. */
export const groups: Page = page('Groups', 'GET /groups', async (desk) => {
  const [graph, fits] = [await graphOf(desk), matcher(desk.fields)];
  const { items, pager } = paged(
    desk,
    groupsIn(graph).filter((name) => fits(name) || [...graph.membersOf(name)].some((member) => fits(member))),
  );
  const rows = items.map((name) => [
    <a href={desk.link('Group', { group: name })}>{name || '""'}</a>,
    count(graph.membersOf(name).size, 'member'),
    graph.groupsOf(name).join(', '),
  ]);
  return {
    title: 'Groups',
    lead: 'A group holds users and other groups. Its clearances and denials apply to them all.',
    content: [
      <Search desk={desk} label="Name or member" />,
      <Table head={['Group', 'Holds', 'Is in']} rows={rows} empty="There is no group to show." />,
      pager,
      <Panel title="Add a group">
        <Step desk={desk} step="addGroup" class="row">
          <Text label="Name" name="group" required />
          <Submit>Add group</Submit>
        </Step>
      </Panel>,
    ],
  };
});

/** One group: its members, and what is stated of it. */
export const group: Page = page('Group', 'GET /group', async (desk) => {
  const [graph, name] = [await graphOf(desk), requiredName(desk.fields, 'group')];
  if (!graph.isGroup(name)) return notFound(desk, 'group');
  const { items, pager } = paged(desk, [...graph.membersOf(name)].sort());
  const statements = [...graph.objects.values(), ...graph.users.values()]
    .filter(({ denied, clearances }) => denied?.has(name) || clearances?.has(name))
    .flatMap(statementsOn)
    .filter(({ subject }) => subject === name);
  const linkTo = await subjectLinks(desk, graph, items);
  const rows = items.map((member) => [
    linkTo(member),
    <StepButton
      desk={desk}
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
        <Step desk={desk} step="addMember" names={{ group: name }} class="row">
          <Text label="New member" name="member" required suggestions={groupsIn(graph)} />
          <Submit>Add member</Submit>
        </Step>
      </Panel>,
      <Panel title="Clearances and denials">
        {await statementTable(desk, graph, statements.slice(0, PAGE_SIZE))}
        {statements.length > PAGE_SIZE && <p class="hint">There are {statements.length - PAGE_SIZE} more.</p>}
      </Panel>,
      <Panel title="Remove it">
        <Removal desk={desk} step="removeGroup" names={{ group: name }} next="Groups" label="Remove group">
          Its clearances and its private versions are deleted, and its denials are lifted.
        </Removal>
      </Panel>,
    ],
  };
});
