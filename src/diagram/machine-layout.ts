import type { ElkExtendedEdge, ElkNode } from 'elkjs/lib/elk-api.js';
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
import { captionOf, keyOf, type LayerModel, labelOf, parentOf, type StateModel } from './model.js';

/** One layer's states and arrows, from its own top left corner. */
export interface LayerLayout extends Size {
  readonly layer: LayerModel;
  readonly collapsed: boolean;
  /** By a state's path, `START` and the path of a group, or `ANYWHERE`. */
  readonly boxes: ReadonlyMap<string, Box>;
  readonly arrows: readonly Arrow[];
}

/** A layer in the picture. Its `OK` is a tab that opens into the panel which holds the next layer. */
export interface PlacedLayer extends LayerLayout {
  readonly x: number;
  readonly y: number;
  readonly goal: { readonly tab: Box; readonly panel: Box } | undefined;
}

/** A woven machine, laid out. */
export interface MachineLayout extends Size {
  readonly layers: readonly PlacedLayer[];
}

// No state's path has an empty key, so these cannot be taken for one.
/** Begins the id of the dot from which a group, or a layer, starts. */
export const START = '.start.';
/** The id of the shape from which a transition at the root leaves. */
export const ANYWHERE = '.anywhere';

/** The height of a layer's title, and the margin around a layer. */
export const [TITLE, MARGIN] = [26, 14];
const TAB = { width: 58, height: 40 };

const SPACING = {
  'elk.spacing.nodeNode': '16',
  'elk.spacing.edgeNode': '12',
  'elk.spacing.edgeEdge': '10',
  'elk.spacing.edgeLabel': '2',
  'elk.spacing.nodeSelfLoop': '16',
  'elk.layered.spacing.nodeNodeBetweenLayers': '14',
  'elk.layered.spacing.edgeNodeBetweenLayers': '12',
  'elk.layered.cycleBreaking.strategy': 'DEPTH_FIRST',
  'elk.layered.nodePlacement.strategy': 'NETWORK_SIMPLEX',
  'elk.layered.edgeLabels.sideSelection': 'ALWAYS_UP',
};

/** Lays out each layer by itself, since they are sealed, and then nests them. */
export async function layOutMachine(
  engine: Engine,
  layers: readonly LayerModel[],
  collapsed: ReadonlySet<string> = new Set(),
): Promise<MachineLayout> {
  const parts = await Promise.all(
    layers.map((layer) => (collapsed.has(layer.name) ? fold(layer) : layOutLayer(engine, layer))),
  );
  const inset = (depth: number): number => MARGIN * (depth + 1);
  const needs = parts.map(
    ({ layer, width }, depth) => Math.max(width, widthOf(shorten(layer.name), 14) + 170) + 2 * inset(depth),
  );
  const width = Math.max(...needs);
  const height = parts.reduce((sum, part) => sum + TITLE + part.height + 2 * MARGIN, -MARGIN / 2);
  let top = MARGIN / 2;
  const placed = parts.map((part, depth): PlacedLayer => {
    const [x, y] = [inset(depth), top + TITLE];
    const below = y + part.height + MARGIN / 2;
    top = below + MARGIN / 2;
    const ok = part.layer.kind === 'aspect' ? part.boxes.get('OK') : undefined;
    const panel = { x, y: below, width: width - 2 * x, height: height - inset(depth) - below };
    return { ...part, x, y, goal: ok && { tab: { ...ok, x: x + ok.x, y: y + ok.y }, panel } };
  });
  return { width, height, layers: placed };
}

function fold(layer: LayerModel): LayerLayout {
  const tab = { ...TAB, x: widthOf(shorten(layer.name), 14) + 100, y: -TITLE };
  return {
    layer,
    collapsed: true,
    width: 0,
    height: 0,
    arrows: [],
    boxes: new Map(layer.kind === 'aspect' ? [['OK', tab]] : []),
  };
}

async function layOutLayer(engine: Engine, layer: LayerModel): Promise<LayerLayout> {
  const starts = [
    { path: '', initial: layer.initial },
    ...layer.states.filter(({ kind }) => kind === 'group'),
  ];
  const edges: ElkExtendedEdge[] = [
    ...starts.map(({ path, initial }) => ({
      id: START + path,
      sources: [START + path],
      targets: [path ? `${path}.${initial}` : `${initial}`],
    })),
    ...layer.transitions.map((transition) => {
      const [source, text] = [transition.source || ANYWHERE, shorten(labelOf(transition))];
      return {
        id: transition.id,
        sources: [source],
        targets: [transition.target ?? source],
        labels: [{ text, width: widthOf(text, 12) + 6, height: 16 }],
      };
    }),
  ];
  const inside = (parent: string): ElkNode[] => [
    { id: START + parent, width: 10, height: 10 },
    ...layer.states.filter(({ path }) => parentOf(path) === parent).map(shapeOf),
  ];
  const shapeOf = (state: StateModel): ElkNode => {
    const [id, nameWidth] = [state.path, widthOf(shorten(keyOf(state.path)), 13)];
    // Alone in the last column, so that nothing stands between it and its panel.
    if (state.kind === 'goal' && layer.kind === 'aspect')
      return { id, ...TAB, layoutOptions: { 'elk.layered.layering.layerConstraint': 'LAST_SEPARATE' } };
    if (state.kind !== 'group')
      return { id, width: Math.max(nameWidth, widthOf(captionOf(layer, state), 11)) + 28, height: 40 };
    const size = {
      'elk.nodeSize.constraints': 'MINIMUM_SIZE',
      'elk.nodeSize.minimum': `(${nameWidth + 24}, 40)`,
    };
    return {
      id,
      children: inside(id),
      layoutOptions: { ...SPACING, ...size, 'elk.padding': '[top=30,left=12,bottom=12,right=12]' },
    };
  };
  const anywhere = layer.transitions.some(({ source }) => source === '')
    ? [{ id: ANYWHERE, width: 86, height: 26 }]
    : [];
  const graph = await engine.layout({
    id: '.layer',
    layoutOptions: {
      ...LAYERED,
      ...SPACING,
      'elk.hierarchyHandling': 'INCLUDE_CHILDREN',
      'elk.separateConnectedComponents': 'false',
      'elk.padding': '[top=2,left=4,bottom=4,right=16]',
    },
    children: [...inside(''), ...anywhere],
    edges,
  });
  const { width = 0, height = 0 } = graph;
  return {
    layer,
    collapsed: false,
    width,
    height,
    boxes: boxesIn(graph),
    arrows: (graph.edges ?? []).map(arrowOf),
  };
}
