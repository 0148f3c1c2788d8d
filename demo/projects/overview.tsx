import { type NavigationNode, node } from 'gateweave';
import { index, sendPage } from 'gateweave/nodes';
import { HEADER_LINKS, layout, projectName } from './layout.js';
import type { Services } from './protection.js';

/** The projects in which the visitor has a role. */
export const home: NavigationNode = index('Home', {
  path: '/',
  title: 'Your projects',
  layout,
  links: HEADER_LINKS,
  entries: (visit) =>
    visit.access.contexts.map((project) => ({
      node: 'Project',
      params: { project },
      label: projectName(visit, project),
      description: visit.access.in(project).roles.join(', '),
    })),
});

/** One project. Each section is there only for those who may use it. */
export function projectPage({ activityTable, allocations, activities }: Services): NavigationNode {
  return node('Project', {
    path: '/projects/:project',
    links: HEADER_LINKS,
    async load({ params }) {
      const found = await activityTable.find(params.project);
      return found?.kind === 'project' ? found : undefined;
    },
    async show(req, res) {
      const { access, href, params, resource } = req.visit;
      const { id, name } = await resource();
      const own = access.canSome('listByDay', 'Allocation') && (await allocations.listByDay());
      const hours = own
        ? own.filter(({ project }) => project.id === id).reduce((sum, one) => sum + one.hours, 0)
        : 0;
      const roots = access.canSome('listRoots', 'Activity') && (await activities.listRoots());
      await sendPage(req, res, { title: name, layout }, [
        <h1>{name}</h1>,
        <p class="lead">Your roles here: {access.roles.join(', ')}.</p>,
        own && (
          <section class="panel">
            <h2>Hours</h2>
            <p>
              {`You can see ${hours} hours on this project. `}
              <a href={href('Timesheet', params)}>Open the timesheet</a>
            </p>
          </section>
        ),
        roots && (
          <section class="panel">
            <h2>Plan</h2>
            <p>
              {`The project has ${roots.length} top activities. `}
              <a href={href('Activities', params)}>List them</a>
            </p>
          </section>
        ),
      ]);
    },
  });
}

/** The activities at the top of the project. */
export function activitiesPage({ activities }: Services): NavigationNode {
  return node('Activities', {
    path: '/projects/:project/activities',
    links: [...HEADER_LINKS, 'Task'],
    async show(req, res) {
      const { href, params } = req.visit;
      await sendPage(req, res, { title: 'Activities', layout }, [
        <h1>Activities</h1>,
        <table>
          <thead>
            <tr>
              <th>Activity</th>
              <th>Kind</th>
            </tr>
          </thead>
          <tbody>
            {(await activities.listRoots()).map(({ id, name, kind }) => (
              <tr>
                <th scope="row">
                  {kind === 'standard' ? <a href={href('Task', { ...params, task: id })}>{name}</a> : name}
                </th>
                <td>{kind === 'standard' ? 'Task' : 'Summary of tasks'}</td>
              </tr>
            ))}
          </tbody>
        </table>,
      ]);
    },
  });
}
