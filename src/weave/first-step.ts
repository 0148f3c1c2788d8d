import { initialOf, type StateConfig } from '../model/statechart.js';
import type { Layer, RestingState } from './layer.js';

/** How a machine begins, where that can be read off its config. */
export interface FirstStep {
  readonly state: RestingState;
  readonly meta: StateConfig['meta'];
  /** The kind of state in which an event comes to rest. Undefined if only XState could tell. */
  leadsTo(event: string): RestingState['kind'] | undefined;
}

const PLAIN_KEYS = ['id', 'type', 'initial', 'states', 'on', 'meta', 'description', 'tags'];

const isPlain = (config: StateConfig | undefined): config is StateConfig =>
  config !== undefined &&
  Object.entries(config).every(([key, value]) => value === undefined || PLAIN_KEYS.includes(key));

/** Reads a layer's first state, unless an action, a guard or a nested state takes part. */
export function firstStepOf({ chart, states }: Layer): FirstStep | undefined {
  const state = states.get(initialOf(chart.config) ?? '');
  const config = state && chart.states.get(state.path)?.config;
  if (!state || !isPlain(config) || !isPlain(chart.config) || chart.config.on) return undefined;
  if (typeof chart.config.initial !== 'string') return undefined;
  return {
    state,
    meta: config.meta,
    leadsTo(event) {
      const target = config.on?.[event];
      const next = typeof target === 'string' && !target.includes('.') ? states.get(target) : undefined;
      return next?.kind === 'page' && !isPlain(chart.states.get(next.path)?.config) ? undefined : next?.kind;
    },
  };
}
