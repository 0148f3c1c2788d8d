import { initialOf, type StateConfig } from '../../model/statechart.js';
import type { Layer } from '../../weave/layer.js';

/** What a container can take over from a layer. */
export interface Demand {
  readonly needsLogOn: boolean;
  /** Whether whoever has logged on, or has a role that it asks for, is through, so that nothing of the layer is lost. */
  readonly isWhole: boolean;
}

const PLAIN_KEYS = ['id', 'initial', 'states', 'on', 'meta', 'description', 'tags'];

const isPlain = (config: StateConfig): boolean =>
  Object.entries(config).every(([key, value]) => value === undefined || PLAIN_KEYS.includes(key));

/** Reads a layer's first check. Nothing is run, so only what that check states in its `meta` is known. */
export function demandOf({ chart, states, isOpen }: Layer): Demand {
  const first = states.get(initialOf(chart.config) ?? '');
  const config = first && chart.states.get(first.path)?.config;
  const isSimple = config !== undefined && isPlain(config) && isPlain(chart.config) && !chart.config.on;
  if (!isSimple || first?.kind !== 'check') return { needsLogOn: false, isWhole: isOpen && isSimple };
  const leadsTo = (event: string): string | undefined => {
    const target = config.on?.[event];
    return typeof target === 'string' ? states.get(target)?.kind : undefined;
  };
  if (first.requires && leadsTo('denied') === 'final')
    return { needsLogOn: true, isWhole: leadsTo('granted') === 'goal' };
  const needsLogOn = config.meta?.logsOn === true && leadsTo('anonymous') === 'page';
  return { needsLogOn, isWhole: needsLogOn && leadsTo('loggedOn') === 'goal' };
}
