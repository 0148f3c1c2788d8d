import { readStatechart } from '../model/statechart.js';
import type { Visit } from '../model/visit.js';
import type { Layer, RestingState } from '../weave/layer.js';
import { type Answer, TransitionResolver } from '../weave/transition-resolver.js';
import { type Budget, type Outcome, outcomesOf, REJECTION } from './outcomes.js';
import { StandIn, UNKNOWN_EVENTS } from './stand-in.js';

/** Where moves begin: a place, or the start of the layer. */
export interface Origin {
  readonly moves: Move[];
  /** The events after which the request may fail, as when every guard holds one back. */
  readonly failures: Set<string | undefined>;
}

/** A resting state, with one content of the machine's history states. */
export interface Place extends Origin {
  readonly path: string;
  readonly kind: RestingState['kind'];
}

/** What XState does with an event, given these answers of the guards. */
export interface Move extends Pick<Outcome, 'choices' | 'guessed'> {
  /** Undefined at the start. */
  readonly event: string | undefined;
  readonly to: Place;
  readonly via: readonly string[];
}

/** A way on which the machine comes to no state that could go on. */
export interface Fault {
  readonly from: Origin;
  readonly states: readonly string[];
}

/** All that one layer's machine can do, whatever its functions answer. */
export interface Graph {
  readonly start: Origin;
  readonly places: readonly Place[];
  /** Every state that is entered, also those that are only passed through. */
  readonly entered: ReadonlySet<string>;
  /** Circles of eventless transitions or raised events. */
  readonly spins: readonly Fault[];
  /** States in which the machine rests though nothing can run there, and which it never gets through. */
  readonly stalls: readonly Fault[];
  readonly isExact: boolean;
  /** False if the bound was hit. */
  readonly isComplete: boolean;
}

const NO_VISIT = {} as Visit;

/** Explores layers, and each shape of machine only once. */
export function explorer(bound: number): (layer: Layer) => Graph {
  const known = new Map<string, Graph>();
  return (layer) => {
    const standIn = layer.member.machine && new StandIn(layer.chart);
    const states = [...layer.states.values()].map(({ path, kind, events }) => [path, kind, events]);
    const key = standIn ? JSON.stringify(states) + standIn.shape : '';
    const graph = known.get(key) ?? explore(layer, standIn ?? new StandIn(layer.chart), { left: bound });
    known.set(key, graph);
    return graph;
  };
}

function explore(layer: Layer, standIn: StandIn, budget: Budget): Graph {
  const oracle = new TransitionResolver(layer.member, readStatechart(standIn.config));
  const start: Origin = { moves: [], failures: new Set() };
  const places = new Map<string, [Place, Answer]>();
  const [entered, left] = [new Set<string>(), new Set<string>()];
  const [spins, stalls]: [Fault[], Fault[]] = [[], []];

  const placeOf = (answer: Answer): Place => {
    const { path, kind } = layer.state(answer.path);
    const history = kind === 'goal' || kind === 'final' ? {} : (answer.data?.history ?? {});
    const key = JSON.stringify([path, Object.entries(history).sort()]);
    if (!places.has(key)) places.set(key, [{ path, kind, moves: [], failures: new Set() }, answer]);
    return (places.get(key) as [Place, Answer])[0];
  };

  const follow = (from: Origin | Place, event: string | undefined, ask: () => Answer): void => {
    for (const { answer, choices, guessed, spin, fails, ...outcome } of outcomesOf(standIn, budget, ask)) {
      const stalled = answer?.taken && cannotRun(layer, answer);
      for (const path of outcome.entered) entered.add(path);
      for (const path of stalled ? outcome.entered.slice(0, -1) : outcome.entered) left.add(path);
      const here = 'path' in from ? [from.path] : [];
      if (spin && !guessed)
        spins.push({
          from,
          states: spin.length > 0 ? [...new Set(spin)] : outcome.entered.slice(-1).concat(here).slice(0, 1),
        });
      if (stalled) stalls.push({ from, states: [answer.path] });
      if (fails || stalled || answer?.taken === false) from.failures.add(event);
      if (!answer?.taken || stalled) continue;
      const via = answer.via.filter((id) => !id.includes(`:${UNKNOWN_EVENTS}:`));
      from.moves.push({ event, to: placeOf(answer), via, choices, guessed });
    }
  };

  follow(start, undefined, () => oracle.start(NO_VISIT));
  for (const [place, { path, data, invocation }] of places.values()) {
    const events: [string, { type: string; error?: Error }][] = invocation
      ? [
          ['onDone', { type: `xstate.done.actor.${invocation.id}` }],
          ['onError', { type: `xstate.error.actor.${invocation.id}`, error: REJECTION }],
        ]
      : layer.state(path).events.map((type) => [type, { type }]);
    for (const [name, event] of events) follow(place, name, () => oracle.step(path, data, event, NO_VISIT));
  }
  return {
    start,
    places: [...places.values()].map(([place]) => place),
    entered,
    spins,
    stalls: stalls.filter(({ states }) => !left.has(states[0] as string)),
    isExact: standIn.isExact,
    isComplete: budget.left >= 0,
  };
}

/** The two cases in which a pass throws on arriving. */
function cannotRun(layer: Layer, { path, invocation }: Answer): boolean {
  const { kind } = layer.state(path);
  return kind === 'passing' || (kind === 'invoke' && !invocation);
}
