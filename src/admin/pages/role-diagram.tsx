import type { VNode } from 'preact';
import { ArrowDrawing } from '../../diagram/arrows.js';
import { engine } from '../../diagram/elk.js';
import {
  arrowOf,
  type Box,
  boxesIn,
  LAYERED,
  roundedPath,
  shorten,
  widthOf,
} from '../../diagram/geometry.js';
import { colorOf } from '../../diagram/view-as.js';
import type { Role } from '../../policy/hierarchy.js';
import type { ConsoleRequest } from '../console-request.js';
import { encodeName } from '../fields.js';
import { EditForm, Text } from '../forms.js';

/** Past this, a picture is slow to lay out and says less than the list. */
const [MOST_ROLES, MOST_ARROWS] = [60, 150];
const HEIGHT = 44;
/** A wider picture scrolls on a narrow screen, since it would be too small to read. */
const SHRINKS_BELOW = 480;

/** Some roles with the inheritance among them, unless they are too many. `ui/diagram.ts` makes it editable. */
export async function roleDiagram(
  request: ConsoleRequest,
  roles: readonly Role[],
): Promise<VNode | undefined> {
  const shown = new Set(roles);
  const links = roles.flatMap((senior) =>
    senior.juniors.filter((junior) => shown.has(junior)).map((junior) => ({ senior, junior })),
  );
  if (roles.length === 0 || roles.length > MOST_ROLES || links.length > MOST_ARROWS) return undefined;
  const graph = await engine.layout({
    id: 'roles',
    layoutOptions: {
      ...LAYERED,
      'elk.direction': 'DOWN',
      'elk.spacing.nodeNode': '28',
      'elk.spacing.componentComponent': '36',
      'elk.spacing.edgeEdge': '24',
      'elk.aspectRatio': '3',
      'elk.layered.spacing.nodeNodeBetweenLayers': '48',
    },
    children: roles.map(({ name, index }) => ({
      id: `role ${index}`,
      width: widthOf(shorten(name), 13) + 48,
      height: HEIGHT,
    })),
    edges: links.map(({ senior, junior }, index) => ({
      id: String(index),
      sources: [`role ${senior.index}`],
      targets: [`role ${junior.index}`],
    })),
  });
  const boxes = boxesIn(graph);
  const arrows = new Map((graph.edges ?? []).map((edge) => [Number(edge.id), arrowOf(edge)]));
  const cards = roles.map(({ name, index }) => {
    const [{ x, y, width }, color] = [boxes.get(`role ${index}`) as Box, colorOf(request.engine, name)];
    return (
      <g
        class="role"
        transform={`translate(${x} ${y})`}
        data-role={encodeName(name)}
        data-name={name}
        data-color={color}
        data-href={request.link('Role', { role: name })}
      >
        <rect class="face" width={width} height={HEIGHT} rx={10} fill={color} stroke={color} />
        <circle cx={18} cy={HEIGHT / 2} r={6} fill={color} />
        <text class="name" x={32} y={HEIGHT / 2 + 4}>
          {shorten(name)}
        </text>
      </g>
    );
  });
  const lines = links.map(({ senior, junior }, index) => {
    const arrow = arrows.get(index) ?? { id: '', points: [], label: undefined };
    return (
      <g
        class="inheritance"
        data-senior={encodeName(senior.name)}
        data-junior={encodeName(junior.name)}
        data-name={`${senior.name} inherits ${junior.name}`}
      >
        <path class="grip" d={roundedPath(arrow.points)} />
        <ArrowDrawing arrow={arrow} classes="" />
      </g>
    );
  });
  return (
    <div class="diagram" id="diagram">
      <p class="hint" id="diagram-help">
        An arrow points from a role to one that it inherits.
      </p>
      <section class="picture" aria-label="Role diagram" tabindex={0}>
        <svg
          class={(graph.width ?? 0) < SHRINKS_BELOW ? 'drawing shrinks' : 'drawing'}
          width={graph.width}
          height={graph.height}
          viewBox={`0 0 ${graph.width} ${graph.height}`}
          role="presentation"
        >
          {cards}
          {lines}
          <line class="band" />
        </svg>
      </section>
      <p class="alert" id="diagram-refusal" role="alert" />
      <EditForm request={request} edit="describeRole" names={{ role: '' }} class="row" id="diagram-selection">
        <Text label="Colour of the selected role" name="color" type="color" />
        <button type="submit" class="quiet">
          Set colour
        </button>
        <a class="button quiet" href={request.link('Roles')}>
          Open role
        </a>
      </EditForm>
      <EditForm request={request} edit="inherit" names={{ role: '', junior: '' }} id="diagram-edit" />
    </div>
  );
}
