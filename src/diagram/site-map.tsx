import type { VNode } from 'preact';
import { ArrowDrawing, asButton, classes } from './arrows.js';
import {
  type Arrow,
  arrowOf,
  type Box,
  boxesIn,
  type Engine,
  LAYERED,
  type Size,
  shorten,
  widthOf,
} from './geometry.js';
import type { NodeModel } from './model.js';

/** Nodes and their links, laid out. */
export interface MapLayout extends Size {
  readonly cards: readonly { readonly node: NodeModel; readonly box: Box }[];
  readonly links: readonly { readonly from: string; readonly to: string; readonly arrow: Arrow }[];
}

/** Past this many nodes or links, a picture is slow to lay out and says less than a list. */
const [MOST_NODES, MOST_LINKS] = [60, 240];

/** Whether these nodes are few enough to draw. */
export function isDrawable(nodes: readonly NodeModel[]): boolean {
  const names = new Set(nodes.map(({ name }) => name));
  return (
    nodes.length <= MOST_NODES &&
    nodes.flatMap(({ links }) => links.filter((link) => names.has(link))).length <= MOST_LINKS
  );
}

/** A node's methods and path. */
export function routeOf({ methods, path }: NodeModel): string {
  if (path === undefined) return 'no path';
  return methods.join() === 'GET' ? path : `${methods.join(' ')} ${path}`;
}

const aspectsOf = ({ layers }: NodeModel): string[] => layers.slice(0, -1);

/** Lays out nodes, with the links among them. The first node stands on the left. */
export async function layOutMap(engine: Engine, nodes: readonly NodeModel[]): Promise<MapLayout> {
  const ids = new Map(nodes.map(({ name }, index) => [name, `node ${index}`]));
  const links = nodes.flatMap(({ name: from, links: targets }) =>
    targets.filter((to) => to !== from && ids.has(to)).map((to) => ({ from, to })),
  );
  const graph = await engine.layout({
    id: 'map',
    layoutOptions: {
      ...LAYERED,
      'elk.spacing.nodeNode': '14',
      'elk.spacing.edgeEdge': '6',
      'elk.layered.spacing.edgeEdgeBetweenLayers': '6',
      'elk.layered.spacing.nodeNodeBetweenLayers': '44',
      'elk.layered.cycleBreaking.strategy': 'BFS_NODE_ORDER',
      'elk.layered.thoroughness': nodes.length > 100 ? '1' : '7',
    },
    children: nodes.map((node) => {
      const widths = [
        widthOf(shorten(node.name), 13),
        widthOf(shorten(routeOf(node)), 11),
        ...aspectsOf(node).map((name) => widthOf(shorten(name), 11) + 32),
      ];
      return {
        id: ids.get(node.name) ?? '',
        width: Math.max(...widths) + 24,
        height: 44 + 16 * aspectsOf(node).length,
      };
    }),
    edges: links.map(({ from, to }, index) => ({
      id: `link ${index}`,
      sources: [ids.get(from) ?? ''],
      targets: [ids.get(to) ?? ''],
    })),
  });
  const boxes = boxesIn(graph);
  const arrows = new Map((graph.edges ?? []).map((edge) => [edge.id, arrowOf(edge)]));
  return {
    width: graph.width ?? 0,
    height: graph.height ?? 0,
    cards: nodes.map((node) => ({ node, box: boxes.get(ids.get(node.name) ?? '') as Box })),
    links: links.map((link, index) => ({ ...link, arrow: arrows.get(`link ${index}`) as Arrow })),
  };
}

interface MapProps {
  layout: MapLayout;
  colours: ReadonlyMap<string, number>;
  /** The aspect whose nodes are lit. */
  aspect?: string | undefined;
  selected?: string | undefined;
  /** By node: a colour for its card, whose one layer is then a label and no aspect. */
  tints?: ReadonlyMap<string, string> | undefined;
  onSelect?: (node: string) => void;
}

/** The site map, as the content of an `<svg>`. Each card lists its node's aspects in the order in which they run. */
export function MapDrawing({ layout, colours, aspect, selected, tints, onSelect }: MapProps): VNode {
  return (
    <g class={classes('drawing', aspect && 'traced')}>
      {layout.links.map(({ from, to, arrow }) => (
        <ArrowDrawing arrow={arrow} classes={classes((from === selected || to === selected) && 'lit')} />
      ))}
      {layout.cards.map(({ node, box }) => (
        <g
          class={classes(
            'card',
            aspect && node.layers.includes(aspect) && 'lit',
            node.name === selected && 'current',
          )}
          data-node={node.name}
          transform={`translate(${box.x} ${box.y})`}
          {...asButton(onSelect && (() => onSelect(node.name)))}
        >
          <rect class="shape" width={box.width} height={box.height} rx={8} />
          {tints && (
            <rect
              width={box.width}
              height={box.height}
              rx={8}
              fill={tints.get(node.name)}
              fill-opacity={0.16}
              stroke={tints.get(node.name)}
              stroke-width={2}
            />
          )}
          <text class="name" x={12} y={19}>
            {shorten(node.name)}
          </text>
          <text class="caption" x={12} y={34}>
            {shorten(routeOf(node))}
          </text>
          {aspectsOf(node).map((name, index) => (
            <>
              <circle
                class={tints ? undefined : `swatch colour${colours.get(name)}`}
                fill={tints?.get(node.name)}
                cx={16}
                cy={47 + 16 * index}
                r={4}
              />
              <text
                class="member"
                x={25}
                y={51 + 16 * index}
              >{`${tints ? '' : `${index + 1} `}${shorten(name)}`}</text>
            </>
          ))}
        </g>
      ))}
    </g>
  );
}
