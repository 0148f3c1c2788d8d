import { firstStepOf } from '../../weave/first-step.js';
import type { Layer } from '../../weave/layer.js';

/** What a container can take over from a layer. */
export interface Demand {
  readonly needsLogOn: boolean;
  /** Whether whoever has logged on, or has a role that it asks for, is through, so that nothing of the layer is lost. */
  readonly isWhole: boolean;
}

/** Reads a layer's first check. Nothing is run, so only what that check states in its `meta` is known. */
export function demandOf(layer: Layer): Demand {
  const first = firstStepOf(layer);
  if (first?.state.kind !== 'check') return { needsLogOn: false, isWhole: first?.state.kind === 'goal' };
  const { state, meta, leadsTo } = first;
  if (state.requires && leadsTo('denied') === 'final')
    return { needsLogOn: true, isWhole: leadsTo('granted') === 'goal' };
  const needsLogOn = meta?.logsOn === true && leadsTo('anonymous') === 'page';
  return { needsLogOn, isWhole: needsLogOn && leadsTo('loggedOn') === 'goal' };
}
