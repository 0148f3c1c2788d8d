import { readStatechart } from '../model/statechart.js';
import type { Visit } from '../model/visit.js';
import type { Layer, RestingState } from '../weave/layer.js';
import { type Answer, TransitionResolver } from '../weave/transition-resolver.js';
import { StubbedMachine, UNKNOWN_EVENTS } from './stubbed-machine.js';
import { type Budget, type Outcome, outcomesOf, REJECTION } from './transition-outcomes.js';

/** Where moves begin: a state of the graph, or the start of the layer. */
export interface Origin {
  readonly moves: Move[];
  /** The events after which the request may fail, as when every guard holds one back. */
  readonly failures: Set<string | undefined>;
}

/** A resting state, with one content of the machine's history states. */
export interface GraphState extends Origin {
  readonly path: string;
  readonly kind: RestingState['kind'];
}

/** What XState does with an event, given these answers of the guards. */
export interface Move extends Pick<Outcome, 'choices' | 'guessed'> {
  /** Undefined at the start. */
  readonly event: string | undefined;
  readonly to: GraphState;
  readonly via: readonly string[];
}

/** A way on which the machine comes to no state that could go on. */
export interface Fault {
  readonly from: Origin;
  readonly states: readonly string[];
}

/** All that one layer's machine can do, whatever its functions answer. */
export interface LayerGraph {
  readonly start: Origin;
  readonly graphStates: readonly GraphState[];
  /** Every state that is entered, also those that are only passed through. */
  readonly entered: ReadonlySet<string>;
  /** Circles of eventless transitions or raised events. */
  readonly eventlessLoops: readonly Fault[];
  /** States in which the machine rests though nothing can run there, and which it never gets through. */
  readonly stalls: readonly Fault[];
  readonly isExact: boolean;
  /** False if the bound was hit. */
  readonly isComplete: boolean;
}

const NO_VISIT = {} as Visit;

/** Explores layers, and each shape of machine only once. */
export function explorer(bound: number): (layer: Layer) => LayerGraph {
  const known = new Map<string, LayerGraph>();
  return (layer) => {
    const stubbed = layer.member.machine && new StubbedMachine(layer.chart);
    const states = [...layer.states.values()].map(({ path, kind, events }) => [path, kind, events]);
    const key = stubbed ? JSON.stringify(states) + stubbed.shape : '';
    const graph =
      known.get(key) ?? explore(layer, stubbed ?? new StubbedMachine(layer.chart), { left: bound });
    known.set(key, graph);
    return graph;
  };
}

function explore(layer: Layer, stubbed: StubbedMachine, budget: Budget): LayerGraph {
  const resolver = new TransitionResolver(layer.member, readStatechart(stubbed.config));
  const start: Origin = { moves: [], failures: new Set() };
  const graphStates = new Map<string, [GraphState, Answer]>();
  const [entered, left] = [new Set<string>(), new Set<string>()];
  const [eventlessLoops, stalls]: [Fault[], Fault[]] = [[], []];

  const graphStateOf = (answer: Answer): GraphState => {
    const { path, kind } = layer.state(answer.path);
    const history = kind === 'goal' || kind === 'final' ? {} : (answer.data?.history ?? {});
    const key = JSON.stringify([path, Object.entries(history).sort()]);
    if (!graphStates.has(key)) graphStates.set(key, [{ path, kind, moves: [], failures: new Set() }, answer]);
    return (graphStates.get(key) as [GraphState, Answer])[0];
  };

  const follow = (from: Origin | GraphState, event: string | undefined, ask: () => Answer): void => {
    for (const { answer, choices, guessed, eventlessLoop, fails, ...outcome } of outcomesOf(
      stubbed,
      budget,
      ask,
    )) {
      const stalled = answer?.taken && cannotRun(layer, answer);
      for (const path of outcome.entered) entered.add(path);
      for (const path of stalled ? outcome.entered.slice(0, -1) : outcome.entered) left.add(path);
      const here = 'path' in from ? [from.path] : [];
      if (eventlessLoop && !guessed)
        eventlessLoops.push({
          from,
          states:
            eventlessLoop.length > 0
              ? [...new Set(eventlessLoop)]
              : outcome.entered.slice(-1).concat(here).slice(0, 1),
        });
      if (stalled) stalls.push({ from, states: [answer.path] });
      if (fails || stalled || answer?.taken === false) from.failures.add(event);
      if (!answer?.taken || stalled) continue;
      const via = answer.via.filter((id) => !id.includes(`:${UNKNOWN_EVENTS}:`));
      from.moves.push({ event, to: graphStateOf(answer), via, choices, guessed });
    }
  };

  follow(start, undefined, () => resolver.start(NO_VISIT));
  for (const [graphState, { path, data, invocation }] of graphStates.values()) {
    const events: [string, { type: string; error?: Error }][] = invocation
      ? [
          ['onDone', { type: `xstate.done.actor.${invocation.id}` }],
          ['onError', { type: `xstate.error.actor.${invocation.id}`, error: REJECTION }],
        ]
      : layer.state(path).events.map((type) => [type, { type }]);
    for (const [name, event] of events)
      follow(graphState, name, () => resolver.step(path, data, event, NO_VISIT));
  }
  return {
    start,
    graphStates: [...graphStates.values()].map(([graphState]) => graphState),
    entered,
    eventlessLoops,
    stalls: stalls.filter(({ states }) => !left.has(states[0] as string)),
    isExact: stubbed.isExact,
    isComplete: budget.left >= 0,
  };
}

/** The two cases in which a pass throws on arriving. */
function cannotRun(layer: Layer, { path, invocation }: Answer): boolean {
  const { kind } = layer.state(path);
  return kind === 'passing' || (kind === 'invoke' && !invocation);
}
