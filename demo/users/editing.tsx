import { type NavigationNode, node, type PageVisit } from 'gateweave';
import { PolicyError } from 'gateweave/policy';
import { AccountError, type Store } from 'gateweave/store';
import { textOf } from '../support/demo.js';
import { DetailFields, type Details, Field, readDetails, sendForm } from './form.js';
import { HEADER_LINKS } from './layout.js';
import type { People } from './people.js';

const FORM = { methods: ['GET', 'POST'], links: HEADER_LINKS };

const authorOf = ({ subject }: PageVisit): { author: string } => ({ author: subject?.id ?? '' });

/** Adds a user with an account, as a member of a group that the visitor may add to. */
export function addUser({ accounts, policy }: Store, { table }: People): NavigationNode {
  async function add(visit: PageVisit, details: Details): Promise<string> {
    const name = textOf(visit.input.username);
    // Asked first, so that a refusal leaves no account behind.
    visit.access.require('create', 'User', { id: name, ...details });
    const { id } = await accounts.register(
      name,
      typeof visit.input.password === 'string' ? visit.input.password : '',
    );
    visit.onAbort(() => accounts.setDisabled(id, true));
    await table.insert(visit.access, { id, ...details });
    await policy.change((draft) => {
      // A leader knows the new password, so roles that were assigned to this name in advance must not come with it.
      draft.assignments = [
        ...draft.assignments.filter(({ user }) => user !== id),
        { user: id, role: 'GroupMember' },
      ];
    }, authorOf(visit));
    return id;
  }

  return node('AddUser', {
    ...FORM,
    path: '/new-user',
    pageflow: [
      { outcome: 'added', role: 'Admin', to: 'ListUsers' },
      { outcome: 'added', role: 'GroupLeader', to: 'UserDetails' },
      { to: 'ListUsers' },
    ],
    async show(req, res) {
      const { visit } = req;
      const { details, fault } = readDetails({ group: visit.subject?.group, ...visit.input });
      const ask = (reason?: string): Promise<void> =>
        sendForm(req, res, { title: 'Add a user', button: 'Add', fault: reason }, [
          <Field label="User name" name="username" autocomplete="off" value={textOf(visit.input.username)} />,
          <Field label="First password" name="password" type="password" autocomplete="new-password" />,
          <DetailFields {...details} />,
        ]);
      if (visit.method !== 'POST') return ask();
      if (fault) return ask(fault);
      try {
        visit.follow('added', { id: await add(visit, details) });
      } catch (error) {
        if (!(error instanceof AccountError)) throw error;
        await ask(error.message);
      }
    },
  });
}

/** Changes a user's details. The table refuses a move to a group that the visitor may not update. */
export function changeUser({ table }: People): NavigationNode {
  return node('ChangeUser', {
    ...FORM,
    path: '/change-user/:id',
    pageflow: [
      { outcome: 'saved', to: 'UserDetails' },
      { outcome: 'cancel', to: 'UserDetails' },
      { outcome: 'gone', to: 'ListUsers' },
    ],
    load: ({ params }) => table.find(params.id),
    async show(req, res) {
      const { method, input, resource, access, follow } = req.visit;
      const person = await resource();
      const { details, fault } =
        method === 'POST' ? readDetails(input) : { details: person, fault: undefined };
      if (method === 'POST' && !fault)
        return follow((await table.update(access, { id: person.id }, { ...details })) > 0 ? 'saved' : 'gone');
      await sendForm(
        req,
        res,
        { title: `Change ${person.name}`, button: 'Save', fault },
        <DetailFields {...details} />,
      );
    },
  });
}

/** Deletes a user. The account is disabled and not removed, so that nobody else can take its name. */
export function deleteUser({ accounts, policy }: Store, { table }: People): NavigationNode {
  return node('DeleteUser', {
    ...FORM,
    path: '/delete-user/:id',
    pageflow: [{ outcome: 'cancel', to: 'UserDetails' }, { to: 'ListUsers' }],
    load: ({ params }) => table.find(params.id),
    async show(req, res) {
      const { visit } = req;
      const { id, name } = await visit.resource();
      const ask = (fault?: string): Promise<void> =>
        sendForm(
          req,
          res,
          { title: `Delete ${name}?`, button: 'Delete', fault },
          <p>The user loses all roles, and can no longer log on.</p>,
        );
      if (visit.method !== 'POST') return ask();
      try {
        await policy.change((draft) => {
          draft.assignments = draft.assignments.filter(({ user }) => user !== id);
        }, authorOf(visit));
      } catch (error) {
        if (!(error instanceof PolicyError)) throw error;
        return ask(error.problems[0]?.message);
      }
      await accounts.setDisabled(id, true);
      await table.delete(visit.access, { id });
      visit.follow('deleted');
    },
  });
}
