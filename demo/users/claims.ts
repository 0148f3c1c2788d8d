import type { Claim } from 'gateweave/verify';
import { closedExcept, LOGGED_ON } from '../claims.js';

const CHECKS = {
  ListUsers: 'MayList',
  UserDetails: 'MayRead',
  AddUser: 'MayAdd',
  ChangeUser: 'MayChange',
  DeleteUser: 'MayDelete',
};

const because = 'This demo shows every link to everybody, and refuses on use.';

/** What `gateweave verify` proves of the user administration. */
export const claims: Claim[] = [
  closedExcept('LogOff'),
  { state: 'Members', onlyAfter: LOGGED_ON },
  { path: '/', except: 'LogOff', onlyFor: 'GroupMember' },
  { node: ['AddUser', 'ChangeUser', 'DeleteUser'], onlyFor: 'GroupLeader' },
  { node: 'DeleteUser', neverFor: 'GroupMember' },
  { node: 'UserDetails', reachableBy: 'GroupMember' },
  { path: '/', reachableBy: ['GroupLeader', 'Admin'] },
  // A role is not enough: these checks keep a visitor to the rows of their own group.
  ...Object.entries(CHECKS).map(([node, aspect]) => ({
    node,
    onlyAfter: { state: `${aspect}.VerifyRole`, event: 'granted' },
  })),
  ...['ListUsers', 'UserDetails'].flatMap((from) =>
    ['ChangeUser', 'DeleteUser'].map((to) => ({ accept: `refused-rule ${from} ${to} GroupMember`, because })),
  ),
];
