import { type AnyEventObject, and, enqueueActions, not, or, raise, stateIn } from 'xstate';
import { goalOf } from '../model/bindings.js';
import {
  type Implementations,
  type InvokeConfig,
  logicOf,
  nameOf,
  type Reference,
  resolveTarget,
  type StateConfig,
  type StateEntry,
  type TransitionConfig,
  toList,
} from '../model/statechart.js';
import type { Layer } from './layer.js';
import { rewrite, rewriteParts } from './rewrite.js';

/** A layer rewritten so that it can stand inside another, with no name or event in common. */
export interface SealedLayer extends Omit<Implementations, 'actors'> {
  readonly root: StateConfig;
}

/** The arguments that XState keeps on its built-in guards and actions. */
interface BuiltIn {
  type?: string;
  stateValue?: string | object;
  event?: AnyEventObject | ((...args: unknown[]) => AnyEventObject);
  collect?: (args: object, params: unknown) => void;
}

const RAISED_BY = Symbol('the layer that raised this event');

/**
 * Seals a layer that will stand `depth` levels inside the woven machine.
 * `shielded` says that an outer layer may leave a raised event behind, which this one must not take.
 */
export function seal(layer: Layer, depth: number, rootId: string, shielded: boolean): SealedLayer {
  const { chart } = layer;
  const root = chart.states.get('') as StateEntry;
  const idOf = ({ keys }: StateEntry): string => (keys.length === 0 ? rootId : stateId(layer, keys));
  const retarget = (from: StateEntry, target: string): string =>
    target.startsWith('#') ? `#${idOf(resolveTarget(chart, from, target) ?? root)}` : target;

  const rename = (reference: Reference): Reference | undefined => {
    const name = nameOf(reference);
    if (name === undefined) return undefined;
    const type = `${layer.name}/${name}`;
    return typeof reference === 'string' ? type : { ...reference, type };
  };

  const guard = (reference: Reference): Reference => {
    const { stateValue } = reference as BuiltIn;
    if (stateValue === undefined) return rewriteParts(reference, guard) ?? rename(reference) ?? reference;
    if (typeof stateValue === 'string' && stateValue.startsWith('#'))
      return stateIn(retarget(root, stateValue));
    const inside = typeof stateValue === 'string' ? `#${stateId(layer, stateValue.split('.'))}` : undefined;
    return stateIn(inside ?? (Array.from({ length: depth }).reduce((OK) => ({ OK }), stateValue) as never));
  };

  const raiseHere = (event: BuiltIn['event']): Reference =>
    raise(
      (...args: unknown[]) =>
        ({ ...(typeof event === 'function' ? event(...args) : event), [RAISED_BY]: layer }) as never,
    );

  const action = (reference: Reference): Reference => {
    const { type, event, collect } = reference as BuiltIn;
    if (typeof reference !== 'function') return rename(reference) ?? reference;
    if (type === 'xstate.raise') return raiseHere(event);
    if (!collect) return reference;
    return enqueueActions(({ enqueue, check, ...args }, params) => {
      const enqueueHere = Object.assign((one: Reference) => enqueue(action(one) as never), enqueue, {
        raise: (raised: BuiltIn['event']) => enqueue(raiseHere(raised) as never),
      });
      collect(
        { ...args, enqueue: enqueueHere, check: (one: Reference) => check(guard(one) as never) },
        params,
      );
    });
  };

  const ends = [...layer.states.values()].filter(
    ({ kind, path }) => (kind === 'goal' || kind === 'final') && !path.includes('.'),
  );
  const beforeTheEnd = not(or(ends.map(({ path }) => stateIn(`#${stateId(layer, [path])}`))));
  const isForThisLayer = ({ event }: { event: { [RAISED_BY]?: Layer } }): boolean =>
    (event[RAISED_BY] ?? layer) === layer;

  const transition = (one: TransitionConfig, source: StateEntry, label: string): TransitionConfig => {
    const guards = [
      // The root is still active while inner layers run, and must not hear their events.
      ...(source === root ? [beforeTheEnd] : []),
      ...(shielded && label !== 'always' ? [isForThisLayer] : []),
      ...toList(one.guard).map(guard),
    ] as Reference[];
    return {
      ...one,
      ...(one.target && { target: retarget(source, toList(one.target)[0] ?? '') }),
      ...(guards.length > 0 && {
        guard: (guards.length > 1 ? and(guards as never) : guards[0]) as Reference<boolean>,
      }),
    };
  };

  const inlineActor = (invoke: InvokeConfig): InvokeConfig => ({
    ...invoke,
    src: logicOf(chart, invoke),
  });

  const state = (config: StateConfig, original: StateEntry): StateConfig => {
    const { type, ...rest } = config;
    return {
      ...rest,
      ...(type && original.path !== goalOf(layer.member) && { type }),
      id: idOf(original),
      ...(config.target && { target: retarget(original, config.target) }),
      ...(config.invoke && { invoke: toList(config.invoke).map(inlineActor) }),
    };
  };

  const provide = (named: Implementations['guards'], change: typeof guard): Implementations['guards'] =>
    Object.fromEntries(
      Object.entries(named).map(([name, one]) => [`${layer.name}/${name}`, one && change(one)]),
    );

  return {
    root: rewrite(chart, { transition, state, actions: (actions) => actions.map(action) }),
    guards: provide(chart.implementations.guards, guard),
    actions: provide(chart.implementations.actions, action),
  };
}

/** The id of a state in a woven machine, such as `Terms/AskTerms`. XState reads a dot in an id as a step down. */
export function stateId(layer: Pick<Layer, 'name'>, keys: readonly string[]): string {
  const escapePart = (part: string): string =>
    part.replace(/[%./\\#]/g, (sign) => `%${sign.charCodeAt(0).toString(16)}`);
  return [layer.name, ...keys].map(escapePart).join('/');
}
