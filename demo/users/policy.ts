import type { Condition, PolicyDocument } from 'gateweave/policy';

const ownGroup: Condition[] = [{ field: 'group', op: 'eq', from: 'subject.group' }];

/** The policy with which the user administration starts. */
export const POLICY: PolicyDocument = {
  roles: {
    GroupMember: {
      description: 'Looks up the users of their own group.',
      color: '#2f7d4f',
      permissions: [{ action: 'read', resource: 'User', where: ownGroup }],
    },
    GroupLeader: {
      description: 'Manages the users of their own group.',
      color: '#2563b0',
      inherits: ['GroupMember'],
      permissions: [
        ...['create', 'update', 'delete'].map((action) => ({ action, resource: 'User', where: ownGroup })),
        {
          action: 'delete',
          resource: 'User',
          where: [{ field: 'id', op: 'eq', from: 'subject.id' }],
          effect: 'deny',
        },
      ],
    },
    Admin: {
      description: 'Manages all users, and the policy.',
      color: '#a8431f',
      inherits: ['GroupLeader'],
      permissions: [
        ...['read', 'create', 'update', 'delete'].map((action) => ({ action, resource: 'User' })),
        { action: 'manage', resource: 'Gateweave' },
      ],
    },
  },
  assignments: [
    { user: 'admin', role: 'Admin' },
    ...['leader1', 'leader2'].map((user) => ({ user, role: 'GroupLeader' })),
    ...['member1', 'member2', 'member3'].map((user) => ({ user, role: 'GroupMember' })),
  ],
};
