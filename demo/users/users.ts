import { type Aspect, type NavigationNode, weave } from 'gateweave';
import { accessControl, roles } from 'gateweave/aspects';
import { logOff, logOnPage } from 'gateweave/nodes';
import type { Store } from 'gateweave/store';
import { type Demo, seedAccounts } from '../support/demo.js';
import { addUser, changeUser, deleteUser } from './editing.js';
import { layout } from './layout.js';
import { FIRST_PEOPLE, openPeople, usersOf } from './people.js';
import { POLICY } from './policy.js';
import { listUsers, start, userDetails } from './reading.js';

const PASSWORD = 'users-demo';
const hint = `Log on as admin, leader1, member1 or newcomer, with the password ${PASSWORD}.`;

/** The user administration: its first data, and which aspect contains what. */
export async function openUsers(store: Store): Promise<Demo> {
  const people = await openPeople(store);
  const users = usersOf(store, people);
  const made = await seedAccounts(
    store,
    FIRST_PEOPLE.map(({ id }) => id),
    PASSWORD,
  );
  for (const person of FIRST_PEOPLE.filter(({ id }) => made.includes(id)))
    await people.db.insertInto('people').values(person).execute();
  await store.policy.seed(POLICY);

  const pages = [
    listUsers(people),
    userDetails(people),
    addUser(store, people),
    changeUser(people),
    deleteUser(store, people),
  ] as const;
  const [list, details, add, change, remove] = pages;
  const may = (name: string, action: string, rows: 'some' | 'one', page: NavigationNode): Aspect =>
    roles({ name, action, resource: 'User', rows, layout, contains: [page] });
  const members = roles({
    name: 'Members',
    role: ['Admin', 'GroupLeader', 'GroupMember'],
    layout,
    contains: [
      start,
      may('MayList', 'read', 'some', list),
      may('MayRead', 'read', 'one', details),
      may('MayAdd', 'create', 'some', add),
      may('MayChange', 'update', 'one', change),
      may('MayDelete', 'delete', 'one', remove),
    ],
  });
  const access = accessControl({
    store,
    users,
    layout,
    pages: { LogOn: logOnPage('LogOnPage', { layout, intro: hint }) },
    contains: [members],
  });
  const site = weave({
    home: start,
    nodes: [start, ...pages, logOff('LogOff', { path: '/logoff' })],
    aspects: [access],
    policy: store.policy,
  });
  const resources = {
    User: { actions: ['read', 'create', 'update', 'delete'], fields: people.table.fields },
  };
  return { site, store, users, layout, hint, console: { resources, attributes: ['group'] } };
}
