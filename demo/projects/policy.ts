import type { Condition, Permission, PolicyDocument } from 'gateweave/policy';

const inThisProject: Condition = { field: 'project.id', op: 'eq', from: 'context' };
const ownedByUser: Condition = { field: 'user.id', op: 'eq', from: 'subject.id' };
const underThisProject: Condition = { field: 'parent.id', op: 'eq', from: 'context' };

const ownAllocations: Permission[] = ['listForActivity', 'listByDay'].map((action) => ({
  action,
  resource: 'Allocation',
  where: [ownedByUser],
}));

/** The policy with which the project manager starts. Each action is the name of a service's method. */
export const POLICY: PolicyDocument = {
  roles: {
    Developer: { description: 'Sees their own allocations.', color: '#2f7d4f', permissions: ownAllocations },
    Leader: {
      description: "Sees their own allocations, and the project's top activities.",
      color: '#2563b0',
      permissions: [
        ...ownAllocations,
        { action: 'listRoots', resource: 'Activity', where: [inThisProject, underThisProject] },
      ],
    },
    Administrator: {
      description: 'Runs the policy, and takes part in no project.',
      color: '#a8431f',
      permissions: [{ action: 'manage', resource: 'Gateweave' }],
    },
  },
  contexts: { project1: { description: 'Project 1' }, project2: { description: 'Project 2' } },
  assignments: [
    { user: 'user1', role: 'Developer', context: 'project1' },
    { user: 'user1', role: 'Leader', context: 'project2' },
    { user: 'user2', role: 'Developer', context: 'project2' },
    { user: 'user3', role: 'Leader', context: 'project2' },
    { user: 'user4', role: 'Leader', context: 'project1' },
    { user: 'user5', role: 'Leader', context: 'project1' },
    { user: 'admin', role: 'Administrator' },
  ],
};
