import {
  captionOf,
  keyOf,
  type LayerModel,
  labelOf,
  layersNamed,
  type NodeModel,
  parentOf,
  type SiteModel,
} from './model.js';
import { routeOf } from './site-map.js';

/** Anything that Mermaid might read as syntax or HTML becomes an entity. */
const text = (raw: string): string =>
  raw.replace(/[^\p{L}\p{N} /,.]|(?<=direction) /giu, (sign) => `#${sign.codePointAt(0)};`);
const indent = (lines: readonly string[]): string[] => lines.map((line) => `  ${line}`);

/** A node's machine as a Mermaid state diagram, or else the site map as a flowchart. */
export function toMermaid(site: SiteModel, node: NodeModel | undefined): string {
  if (node) return ['stateDiagram-v2', ...indent(layerLines(layersNamed(site, node.layers), 0))].join('\n');
  const ids = new Map(site.nodes.map(({ name }, index) => [name, `n${index}`]));
  const cards = site.nodes.map((one) => {
    const aspects = one.layers.slice(0, -1).map((name, index) => `${index + 1} ${name}`);
    return `${ids.get(one.name)}["${[one.name, routeOf(one), ...aspects].map(text).join('<br>')}"]`;
  });
  const links = site.nodes.flatMap(({ name, links: targets }) =>
    targets.map((target) => `${ids.get(name)} --> ${ids.get(target)}`),
  );
  return ['flowchart LR', ...indent([...cards, ...links])].join('\n');
}

function layerLines(layers: readonly LayerModel[], depth: number): string[] {
  const layer = layers[depth] as LayerModel;
  const idOf = (path: string): string =>
    `l${depth}s${layer.states.findIndex((state) => state.path === path) + 1}`;
  const inside = (parent: string, initial: string | undefined): string[] => [
    ...layer.states
      .filter(({ path }) => parentOf(path) === parent)
      .flatMap((state) => {
        const { path, kind } = state;
        const inner = kind === 'goal' ? layers[depth + 1] : undefined;
        const caption = inner ? `then ${inner.name}` : captionOf(layer, state);
        const declared = `state "${text(kind === 'group' || (kind === 'goal' && !inner) ? keyOf(path) : `${keyOf(path)}, ${caption}`)}" as ${idOf(path)}`;
        const content = inner
          ? layerLines(layers, depth + 1)
          : kind === 'group'
            ? inside(path, state.initial)
            : undefined;
        return content ? [`${declared} {`, ...indent(content), '}'] : [declared];
      }),
    `[*] --> ${idOf(parent ? `${parent}.${initial}` : `${initial}`)}${parent ? '' : `: ${text(layer.name)}`}`,
  ];
  const anywhere = layer.transitions.some(({ source }) => source === '')
    ? [`state "any state" as ${idOf('')}`]
    : [];
  const arrows = layer.transitions.map(
    (one) => `${idOf(one.source)} --> ${idOf(one.target ?? one.source)}: ${text(labelOf(one))}`,
  );
  return [...inside('', layer.initial), ...anywhere, ...arrows];
}
