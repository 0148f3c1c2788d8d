import { type Aspect, type NavigationNode, type Visit, weave } from 'gateweave';
import { accessControl, roles } from 'gateweave/aspects';
import { logOff, logOnPage } from 'gateweave/nodes';
import type { Store } from 'gateweave/store';
import { type Demo, seedAccounts } from '../support/demo.js';
import { seedProjects, type Tables } from './data.js';
import { taskPage, timesheetPage } from './hours.js';
import { layout } from './layout.js';
import { activitiesPage, home, projectPage } from './overview.js';
import { POLICY } from './policy.js';
import { protectServices } from './protection.js';

const PASSWORD = 'projects-demo';
const hint = `Log on as one of user1 to user5, or as admin, with the password ${PASSWORD}.`;

const context = ({ params }: Pick<Visit, 'params'>): string | undefined => params.project;

/** The project manager: its first data, and which aspect contains what. */
export async function openProjects(store: Store): Promise<Demo> {
  const db = store.database<Tables>();
  await seedProjects(db);
  await seedAccounts(store, ['admin', 'user1', 'user2', 'user3', 'user4', 'user5'], PASSWORD);
  await store.policy.seed(POLICY);

  const services = protectServices(db);
  const pages = [
    projectPage(services),
    activitiesPage(services),
    timesheetPage(services),
    taskPage(services),
  ] as const;
  const [project, activities, timesheet, task] = pages;
  const may = (name: string, action: string, resource: string, page: NavigationNode): Aspect =>
    roles({ name, action, resource, rows: 'some', context, layout, contains: [page] });
  const access = accessControl({
    store,
    layout,
    pages: { LogOn: logOnPage('LogOnPage', { layout, intro: hint }) },
    contains: [
      home,
      roles({ name: 'InProject', role: ['Developer', 'Leader'], context, layout, contains: [project] }),
      may('MayListRoots', 'listRoots', 'Activity', activities),
      may('MayListByDay', 'listByDay', 'Allocation', timesheet),
      may('MayListForTask', 'listForActivity', 'Allocation', task),
    ],
  });
  const site = weave({
    home,
    nodes: [home, ...pages, logOff('LogOff', { path: '/logoff' })],
    aspects: [access],
    policy: store.policy,
  });
  const resources = {
    Activity: { actions: ['listRoots'], fields: services.activityTable.fields },
    Allocation: {
      actions: ['listByDay', 'listForActivity'],
      fields: {
        day: 'string',
        hours: 'number',
        'user.id': 'string',
        'activity.id': 'string',
        'project.id': 'string',
      },
    },
  } as const;
  return { site, store, users: store.accounts, layout, hint, console: { resources } };
}
