import type { VNode } from 'preact';
import type { Assignment } from '../../model/policy-document.js';
import { describeFact } from '../../policy/facts.js';
import { count, Panel, paged, Roles, Search, Table, User } from '../components.js';
import type { ConsoleRequest } from '../console-request.js';
import { matcher, nameIn } from '../fields.js';
import { EditButton, EditForm, NameSelect, Submit, Text } from '../forms.js';
import { type Page, page } from '../page.js';
import { contextsOf } from './contexts.js';

/** Assignments, each with the button that takes it away. */
export function AssignmentTable({
  request,
  assignments,
  empty,
}: {
  request: ConsoleRequest;
  assignments: readonly Assignment[];
  empty: string;
}): VNode {
  const rows = assignments.map((one) => [
    <User request={request} id={one.user} />,
    <Roles request={request} names={[one.role]} />,
    one.context ?? 'Everywhere',
    <EditButton
      request={request}
      edit="unassign"
      names={{ ...one }}
      label="Remove"
      about={describeFact({ kind: 'assignment', ...one })}
    />,
  ]);
  return <Table head={['User', 'Role', 'Where', '']} rows={rows} empty={empty} />;
}

/** The form that gives a role. A user or a role that is given is not asked for. */
export function AssignForm({
  request,
  user,
  role,
}: {
  request: ConsoleRequest;
  user?: string;
  role?: string;
}): VNode {
  return (
    <Panel title={role === undefined ? 'Assign a role' : 'Assign this role'}>
      <EditForm request={request} edit="assign" names={{ user, role }} class="row">
        {user === undefined && <Text label="User" name="user" required />}
        {role === undefined && <NameSelect label="Role" name="role" names={request.engine.roles.keys()} />}
        <NameSelect label="Where" name="context" names={contextsOf(request).keys()} none="Everywhere" />
        <Submit>Assign</Submit>
      </EditForm>
    </Panel>
  );
}

/** Who holds which role where. */
export const assignments: Page = page('Assignments', 'GET /assignments', (request) => {
  const [fits, role, context] = [
    matcher(request.fields),
    nameIn(request.fields, 'role'),
    nameIn(request.fields, 'context'),
  ];
  const found = request.policy.document.assignments.filter(
    (one) =>
      (role === undefined || one.role === role) &&
      (context === undefined || one.context === context) &&
      fits(one.user),
  );
  const { items, pager } = paged(request, found);
  return {
    title: 'Assignments',
    lead: `Who holds which role, and where: ${count(found.length, 'assignment')}.`,
    content: [
      <Search request={request} label="User name">
        <NameSelect
          label="With the role"
          name="role"
          value={role}
          names={request.engine.roles.keys()}
          none="Any"
        />
        <NameSelect
          label="In the context"
          name="context"
          value={context}
          names={contextsOf(request).keys()}
          none="Any"
        />
      </Search>,
      <AssignmentTable request={request} assignments={items} empty="No assignment fits this search." />,
      pager,
      <AssignForm request={request} />,
    ],
  };
});
