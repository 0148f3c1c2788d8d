import type { VNode } from 'preact';
import type { Assignment } from '../../model/policy-document.js';
import { describeFact } from '../../policy/facts.js';
import type { Desk } from '../desk.js';
import { matcher, nameIn } from '../fields.js';
import { Edit, EditButton, NameSelect, Submit, Text } from '../forms.js';
import { type Page, page } from '../page.js';
import { count, Panel, paged, Roles, Search, Table, User } from '../parts.js';
import { contextsOf } from './contexts.js';

/** Assignments, each with the button that takes it away. */
export function AssignmentTable({
  desk,
  assignments,
  empty,
}: {
  desk: Desk;
  assignments: readonly Assignment[];
  empty: string;
}): VNode {
  const rows = assignments.map((one) => [
    <User desk={desk} id={one.user} />,
    <Roles desk={desk} names={[one.role]} />,
    one.context ?? 'Everywhere',
    <EditButton
      desk={desk}
      edit="unassign"
      names={{ ...one }}
      label="Remove"
      about={describeFact({ kind: 'assignment', ...one })}
    />,
  ]);
  return <Table head={['User', 'Role', 'Where', '']} rows={rows} empty={empty} />;
}

/** The form that gives a role. A user or a role that is given is not asked for. */
export function AssignForm({ desk, user, role }: { desk: Desk; user?: string; role?: string }): VNode {
  return (
    <Panel title={role === undefined ? 'Assign a role' : 'Assign this role'}>
      <Edit desk={desk} edit="assign" names={{ user, role }} class="row">
        {user === undefined && <Text label="User" name="user" required />}
        {role === undefined && <NameSelect label="Role" name="role" names={desk.engine.roles.keys()} />}
        <NameSelect label="Where" name="context" names={contextsOf(desk).keys()} none="Everywhere" />
        <Submit>Assign</Submit>
      </Edit>
    </Panel>
  );
}

/** Who holds which role where. */
export const assignments: Page = page('Assignments', 'GET /assignments', (desk) => {
  const [fits, role, context] = [
    matcher(desk.fields),
    nameIn(desk.fields, 'role'),
    nameIn(desk.fields, 'context'),
  ];
  const found = desk.policy.document.assignments.filter(
    (one) =>
      (role === undefined || one.role === role) &&
      (context === undefined || one.context === context) &&
      fits(one.user),
  );
  const { items, pager } = paged(desk, found);
  return {
    title: 'Assignments',
    lead: `Who holds which role, and where: ${count(found.length, 'assignment')}.`,
    content: [
      <Search desk={desk} label="User name">
        <NameSelect
          label="With the role"
          name="role"
          value={role}
          names={desk.engine.roles.keys()}
          none="Any"
        />
        <NameSelect
          label="In the context"
          name="context"
          value={context}
          names={contextsOf(desk).keys()}
          none="Any"
        />
      </Search>,
      <AssignmentTable desk={desk} assignments={items} empty="No assignment fits this search." />,
      pager,
      <AssignForm desk={desk} />,
    ],
  };
});
