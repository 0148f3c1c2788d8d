import {
  type InvokeConfig,
  type Reference,
  type StateConfig,
  type Statechart,
  type StateEntry,
  type TransitionConfig,
  type Transitions,
  toList,
  toTransitions,
} from '../model/statechart.js';

/** How to change each part of a machine while copying it. */
export interface Rewriter {
  transition(
    transition: TransitionConfig,
    source: StateEntry,
    label: string,
    index: number,
  ): TransitionConfig;
  /** Gets only lists that are not empty. */
  actions(actions: readonly Reference[]): readonly Reference[];
  /** Gets a state whose transitions, actions and children are already rewritten. */
  state(config: StateConfig, original: StateEntry): StateConfig;
}

/** Copies a machine's config from a state down, through a rewriter. */
export function rewrite(chart: Statechart, rewriter: Rewriter, path = ''): StateConfig {
  const state = chart.states.get(path) as StateEntry;
  const { on, always, onDone, invoke, entry, exit, initial, states, ...rest } = state.config;
  const actions = (list: TransitionConfig['actions']): readonly Reference[] =>
    toList(list).length > 0 ? rewriter.actions(toList(list)) : [];
  const transitions = (group: Transitions, label: string): TransitionConfig[] =>
    toTransitions(group ?? {}).map((one, index) =>
      rewriter.transition(one.actions ? { ...one, actions: actions(one.actions) } : one, state, label, index),
    );
  const invocation = (one: InvokeConfig): InvokeConfig => ({
    ...one,
    onDone: transitions(one.onDone, 'onDone'),
    ...(one.onError && { onError: transitions(one.onError, 'onError') }),
  });
  const child = (key: string): StateConfig => rewrite(chart, rewriter, [...state.keys, key].join('.'));
  return rewriter.state(
    {
      ...rest,
      ...(initial && {
        initial: typeof initial === 'string' ? initial : { ...initial, actions: actions(initial.actions) },
      }),
      ...(entry && { entry: actions(entry) }),
      ...(exit && { exit: actions(exit) }),
      ...(on && {
        on: Object.fromEntries(
          Object.entries(on).map(([event, group]) => [event, transitions(group, event)]),
        ),
      }),
      ...(always && { always: transitions(always, 'always') }),
      ...(onDone && { onDone: transitions(onDone, 'onDone') }),
      ...(invoke && { invoke: toList(invoke).map(invocation) }),
      ...(states && { states: Object.fromEntries(Object.keys(states).map((key) => [key, child(key)])) }),
    },
    state,
  );
}

/** The context with which a layer starts: what its machine declares, and the visit. */
export function initialContext({ config: { context } }: Statechart, visit: unknown): object {
  return { ...(typeof context === 'function' ? context({ input: { visit } }) : context), visit };
}

/** A copy of an `and`, `or` or `not` guard with each of its parts changed. Undefined for any other guard. */
export function rewriteParts(
  guard: Reference,
  change: (part: Reference) => Reference,
): Reference | undefined {
  const { guards } = guard as { guards?: Reference[] };
  return guards && Object.assign(() => false, guard, { guards: guards.map(change) });
}
