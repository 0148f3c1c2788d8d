import { type AnyStateMachine, assign, createMachine } from 'xstate';
import { actionsOf, mayRaise, type Reference, type StateConfig, toList } from '../model/statechart.js';
import type { Layer } from './layer.js';
import { initialContext } from './rewrite.js';
import { seal, stateId } from './seal.js';
import { MAX_MICROSTEPS } from './transition-resolver.js';

/** Builds one XState machine in which each layer is the content of the `OK` state of the layer around it. */
export function compose(layers: readonly Layer[]): AnyStateMachine {
  const [outermost, node] = [layers[0], layers.at(-1)] as [Layer, Layer];
  const sealed = layers.map((layer, depth) => {
    const around = layers[depth - 1];
    const rootId = around ? stateId(around, ['OK']) : stateId(node, []);
    return seal(layer, depth, rootId, layers.slice(0, depth).some(raises));
  });
  const config = sealed
    .map(({ root }) => root)
    .reduceRight((inner, outer, depth) => {
      const OK = nest(outer.states?.OK ?? {}, inner, layers[depth] as Layer, layers[depth + 1] as Layer);
      return { ...outer, states: { ...outer.states, OK } };
    });
  const context = ({ input }: { input?: { visit?: unknown } }): object =>
    initialContext(outermost.chart, input?.visit);
  return createMachine(
    { ...config, context, options: { maxIterations: MAX_MICROSTEPS * layers.length } } as never,
    {
      guards: Object.assign({}, ...sealed.map(({ guards }) => guards)),
      actions: Object.assign({}, ...sealed.map(({ actions }) => actions)),
    },
  );
}

function nest(goal: StateConfig, content: StateConfig, outer: Layer, inner: Layer): StateConfig {
  const { initial, states, on, always } = content;
  // `assign` merges, so the outer layer's keys are blanked to keep them from the inner one.
  const replaceContext = assign(({ context }) => ({
    ...Object.fromEntries(Object.keys(context).map((key) => [key, undefined])),
    ...initialContext(inner.chart, context.visit),
  })) as Reference;
  const entry = [
    ...toList(goal.entry),
    ...(inner.chart.config.context || hasData(outer) ? [replaceContext] : []),
    ...toList(content.entry),
  ];
  const description = content.description ?? goal.description;
  return {
    ...goal,
    ...(description && { description }),
    ...(entry.length > 0 && { entry }),
    ...(on && { on }),
    ...(always && { always }),
    ...(initial && states && { initial, states }),
  };
}

function allActions({ chart }: Layer): Reference[] {
  return [...chart.states.values()].flatMap(actionsOf);
}

function raises(layer: Layer): boolean {
  return allActions(layer).some((action) => mayRaise(layer.chart, action));
}

function hasData(layer: Layer): boolean {
  return layer.chart.config.context !== undefined || allActions(layer).length > 0;
}
