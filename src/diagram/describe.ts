import { describeReference } from '../model/describe-rules.js';
import { methodsOf } from '../model/routes.js';
import {
  initialOf,
  isHistory,
  isLeaf,
  resolveTarget,
  type StateEntry,
  toList,
  transitionId,
  transitionsOf,
} from '../model/statechart.js';
import type { Layer } from '../weave/layer.js';
import type { WovenSite } from '../weave/woven-site.js';
import type { LayerModel, SiteModel, StateModel } from './model.js';

/** Describes a site's nodes and machines. It calls none of the application's functions, and quotes none. */
export function describeSite({ home, nodes }: WovenSite): SiteModel {
  const woven = [...nodes.values()];
  return {
    home: home.name,
    nodes: woven.map(({ node, layers }) => ({
      name: node.name,
      path: node.path,
      methods: [...methodsOf(node)].filter((method) => method !== 'HEAD'),
      links: [...new Set([...(node.links ?? []), ...(node.pageflow ?? []).map(({ to }) => to)])].filter(
        (link) => nodes.has(link),
      ),
      layers: layers.map(({ name }) => name),
    })),
    layers: [...new Set(woven.flatMap(({ layers }) => layers))].map(describeLayer),
  };
}

function describeLayer(layer: Layer): LayerModel {
  const { chart } = layer;
  const entries = [...chart.states.values()];
  return {
    name: layer.name,
    kind: layer.member.kind,
    initial: initialOf(chart.config) ?? '',
    states: entries.filter(({ parent }) => parent).map((entry) => describeState(layer, entry)),
    transitions: entries.flatMap((entry) =>
      transitionsOf(entry).map(([event, { target, guard, actions }, index]) => ({
        id: transitionId(entry, event, index),
        source: entry.path,
        target: toList(target).map((name) => resolveTarget(chart, entry, name)?.path)[0],
        event,
        guard: guard && describeReference(guard, 'guard'),
        otherwise: (!guard && index > 0) || undefined,
        forbidden: (!target && !guard && toList(actions).length === 0) || undefined,
      })),
    ),
  };
}

function describeState(layer: Layer, entry: StateEntry): StateModel {
  const { path, config } = entry;
  if (isHistory(entry)) {
    const fallback =
      config.target &&
      resolveTarget(layer.chart, entry, config.target)
        ?.keys.slice(entry.keys.length - 1)
        .join('.');
    return { path, kind: 'history', deep: config.history === 'deep', initial: fallback };
  }
  if (!isLeaf(entry)) return { path, kind: 'group', initial: initialOf(config) };
  const { kind, status, page } = layer.state(path);
  return { path, kind, status, page: page?.name };
}
