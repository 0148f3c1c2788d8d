import type { ComponentChildren } from 'preact';
import { describeSite } from '../../diagram/describe.js';
import { engine } from '../../diagram/elk.js';
import { applyView } from '../../diagram/role-view.js';
import { isDrawable, layOutMap, MapDrawing, routeOf } from '../../diagram/site-map.js';
import { type ViewerName, viewAs } from '../../diagram/view-as.js';
import { count, paged, Swatch, Table } from '../components.js';
import type { ConsoleRequest } from '../console-request.js';
import { nameIn, textIn } from '../fields.js';
import { NameSelect, Text } from '../forms.js';
import { type Page, page } from '../page.js';
import { contextsOf } from './contexts.js';

async function siteAs(request: ConsoleRequest, viewer: ViewerName): Promise<ComponentChildren> {
  const site = describeSite(request.site);
  const { nodes, tints } = applyView(site, viewAs(request.site, request.policy, viewer));
  const layout = nodes.length > 0 && isDrawable(nodes) && (await layOutMap(engine, nodes));
  const { items, pager } = paged(request, nodes);
  const who =
    'role' in viewer
      ? viewer.role
      : `${viewer.user}${viewer.context === undefined ? '' : ` in ${viewer.context}`}`;
  return [
    <h2>{`${who} reaches ${nodes.length} of ${count(site.nodes.length, 'page')}`}</h2>,
    'user' in viewer && !(await request.findUser(viewer.user)) && (
      <p class="warning">No active account has this name. This is what its roles would reach.</p>
    ),
    layout && (
      <section class="picture map" aria-label="Site map" tabindex={0}>
        <svg
          width={layout.width}
          height={layout.height}
          viewBox={`0 0 ${layout.width} ${layout.height}`}
          aria-hidden="true"
        >
          <MapDrawing layout={layout} colours={new Map()} tints={tints} />
        </svg>
      </section>
    ),
    <Table
      head={['Page', 'Address', 'Lowest role']}
      rows={items.map((node) => [
        node.name,
        <code>{routeOf(node)}</code>,
        [<Swatch color={tints.get(node.name) ?? ''} />, node.layers[0]],
      ])}
      empty="No page is reached."
    />,
    pager,
  ];
}

/** The site map through the eyes of a role or a user. */
export const viewAsPage: Page = page('ViewAs', 'GET /view-as', async (request) => {
  const { fields } = request;
  const [chosen, user, context] = ['role', 'user', 'context'].map((field) => nameIn(fields, field));
  const [first] = request.engine.roles.keys();
  const role = chosen ?? (user === undefined ? first : undefined);
  const viewer = role !== undefined ? { role } : user !== undefined && { user, context };
  return {
    title: 'View as',
    lead: 'Each page has the colour of the lowest role that reaches it, and the others are hidden. A page may still ask for more, such as a log-on or a quota.',
    content: [
      <div class="pair">
        <form class="row">
          <NameSelect label="Role" name="role" value={role} names={request.engine.roles.keys()} />
          <button type="submit" class="quiet">
            View as role
          </button>
        </form>
        <form class="row">
          <Text label="User" name="user" value={textIn(fields, 'user')} required />
          <NameSelect
            label="Context"
            name="context"
            value={context}
            names={contextsOf(request).keys()}
            none="None"
          />
          <button type="submit" class="quiet">
            View as user
          </button>
        </form>
      </div>,
      viewer && (await siteAs(request, viewer)),
    ],
  };
});
