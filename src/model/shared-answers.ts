import {
  actionsOf,
  builtInType,
  eventsOf,
  initialOf,
  isHistory,
  lineage,
  resolveTarget,
  type Statechart,
  type StateEntry,
  type TransitionConfig,
  toList,
  toTransitions,
  transitionsOf,
} from './statechart.js';

/** An event that a page and a check both inherit, and with which the visitor would get past that check. */
export interface SharedAnswer {
  readonly page: StateEntry;
  /** The check or effect. */
  readonly asker: StateEntry;
  readonly event: string;
  /** Whether it leads straight to the goal. */
  readonly isDirect: boolean;
}

type Bindings = ReadonlyMap<string, { readonly kind: string; readonly run?: unknown }>;
type Handled = readonly [handler: StateEntry, transition: TransitionConfig];

/** Finds them all. A shared `cancel`, or a `restart` that leads back before the page, is none. */
export function findSharedAnswers(chart: Statechart, bindings: Bindings): SharedAnswer[] {
  const ofKind = (...wanted: string[]): StateEntry[] =>
    [...chart.states.values()].filter(({ path }) => wanted.includes(bindings.get(path)?.kind ?? ''));
  const [goal] = ofKind('goal');
  return ofKind('page').flatMap((page) =>
    eventsOf(page).flatMap((event) => {
      const inherited = handlersOf(page, event).filter(([handler]) => handler !== page);
      const asker = (inherited.length > 0 && goal ? ofKind('check', 'effect') : []).find((state) => {
        const own = handlersOf(state, event).map(([handler]) => handler);
        const shared = inherited.filter(([handler]) => own.includes(handler));
        return (
          shared.length > 0 &&
          getsPast({ chart, bindings, page, asker: state, event, goal: goal as StateEntry }, shared)
        );
      });
      const isDirect =
        handlersOf(page, event)[0]?.[0] !== page && inherited.some((one) => entered(chart, one)[0] === goal);
      return asker ? [{ page, asker, event, isDirect }] : [];
    }),
  );
}

interface Question extends Omit<SharedAnswer, 'isDirect'> {
  readonly chart: Statechart;
  readonly bindings: Bindings;
  readonly goal: StateEntry;
}

function getsPast(
  { chart, bindings, page, asker, event, goal }: Question,
  shared: readonly Handled[],
): boolean {
  // With no target, it can still set what a guard goes by, or raise the event that leads on.
  if (
    shared.some(
      ([, { target, actions }]) => !target && toList(actions).some((one) => builtInType(chart, one)),
    )
  )
    return true;
  const start = firstLeaves(chart, chart.states.get('') as StateEntry);
  // The visitor has been wherever every way to the page goes through, so going back there gains nothing.
  const isBehind = (state: StateEntry): boolean =>
    state === asker || state === page || !reachable(chart, start, (one) => one === state).has(page);
  const targets = shared.flatMap((one) => entered(chart, one, page));
  const ownTargets = eventsOf(asker).flatMap((other) =>
    other === event
      ? []
      : handlersOf(asker, other).flatMap((one) => (one[0] === asker ? entered(chart, one) : [])),
  );
  const hasOwnWay = reachable(chart, ownTargets, isBehind).has(goal);
  const source = String(bindings.get(asker.path)?.run);
  const returnsIt = ["'", '"', '`'].some((quote) => source.includes(quote + event + quote));
  const isAnswer = returnsIt || (!hasOwnWay && shared.some(([handler]) => handler.parent));

  const ahead = reachable(chart, targets, isBehind);
  if (!ahead.has(goal)) {
    // Going back does gain something if the way there records that the check was passed.
    const writes =
      shared.some(([, { actions }]) => toList(actions).length > 0) ||
      [...ahead].some(
        (state) =>
          !isBehind(state) && (bindings.get(state.path)?.kind === 'effect' || actionsOf(state).length > 0),
      );
    return (
      isAnswer && writes && reachable(chart, targets, (state) => state === asker || state === page).has(goal)
    );
  }
  // It is another way in, such as "use a recovery code", if the check has a way of its own and this one asks and verifies something too.
  const verifies = (state: StateEntry): boolean =>
    bindings.get(state.path)?.kind === 'invoke' ||
    (['check', 'effect'].includes(bindings.get(state.path)?.kind ?? '') &&
      Object.keys(state.config.on ?? {}).length > 1);
  const avoids = (stop: (state: StateEntry) => boolean): boolean =>
    reachable(chart, targets, (state) => stop(state) || isBehind(state)).has(goal);
  return (
    returnsIt || !hasOwnWay || avoids(({ path }) => bindings.get(path)?.kind === 'page') || avoids(verifies)
  );
}

/** The transitions that may take an event in a state. XState goes on to the parent's while every guard holds back. */
function handlersOf(state: StateEntry, event: string): Handled[] {
  const found: Handled[] = [];
  for (const handler of lineage(state).filter(({ config }) => Object.hasOwn(config.on ?? {}, event))) {
    const transitions = toTransitions(handler.config.on?.[event] ?? {});
    found.push(...transitions.map((one): Handled => [handler, one]));
    if (transitions.some(({ guard }) => guard === undefined)) break;
  }
  return found;
}

/** The innermost states that can be come to, if every guard may hold. A state at which it stops is come to, and not left. */
function reachable(
  chart: Statechart,
  from: readonly StateEntry[],
  stops: (state: StateEntry) => boolean,
): Set<StateEntry> {
  const found = new Set(from);
  for (const state of found) {
    if (stops(state)) continue;
    const isFinal = state.config.type === 'final';
    if (isFinal && !state.parent?.parent) continue;
    for (const handler of lineage(state)) {
      for (const [label, transition] of transitionsOf(handler)) {
        const applies = label === 'onDone' ? handler === state || isFinal : !isFinal || label === 'always';
        if (applies) for (const next of entered(chart, [handler, transition])) found.add(next);
      }
    }
  }
  return found;
}

/** The innermost states that a transition enters. Seen from a page inside a history's parent, that history is the page. */
function entered(chart: Statechart, [handler, { target }]: Handled, page?: StateEntry): StateEntry[] {
  return toList(target).flatMap((name) => {
    const state = resolveTarget(chart, handler, name);
    if (state && page && isHistory(state) && lineage(page).includes(state.parent as StateEntry))
      return [page];
    return state ? firstLeaves(chart, state) : [];
  });
}

function firstLeaves(chart: Statechart, state: StateEntry): StateEntry[] {
  if (isHistory(state)) {
    const fallback =
      state.config.target === undefined ? undefined : resolveTarget(chart, state, state.config.target);
    const first =
      fallback ??
      chart.states.get([...state.keys.slice(0, -1), initialOf(state.parent?.config ?? {})].join('.'));
    return first && !isHistory(first) ? firstLeaves(chart, first) : [];
  }
  const child = chart.states.get([...state.keys, initialOf(state.config)].join('.'));
  return child && child !== state ? firstLeaves(chart, child) : [state];
}
