import { goalOf } from '../model/bindings.js';
import { isHistory } from '../model/statechart.js';
import type { Counterexample } from './counterexample.js';
import type { Graph, Move, Origin, Place } from './graph.js';
import { type Explored, type Model, passageOf, type Target, UNDECIDED } from './model.js';
import { extend, type Passage, type Trail, trailTo } from './passage.js';
import { type Finding, finding } from './report.js';
import { example } from './witness.js';

/** What is wrong in a graph, whichever layers share it. */
interface Flaws {
  readonly traps: readonly Place[];
  readonly loops: readonly (readonly Move[])[];
}

/** The states that are never reached, the dead ends and the loops with no page, in each layer once. */
export function layerFindings(model: Model): Finding[] {
  const hosts = new Map<Explored, Target>();
  for (const target of model.nodes.values()) {
    for (const layer of target.layers) {
      if (!hosts.has(layer)) hosts.set(layer, target);
      if (!passageOf(layer, UNDECIDED).through) break;
    }
  }
  const known = new Map<Graph, Flaws>();
  return [...model.layers.values()].flatMap((explored) => {
    const { graph } = explored;
    if (!graph.isComplete) return [];
    const flaws = known.get(graph) ?? { traps: trapsIn(graph), loops: loopsIn(graph) };
    known.set(graph, flaws);
    return describe(explored, flaws, (find) => runInto(model, hosts.get(explored), explored, find));
  });
}

/** Gives the way through the layer itself: null for none at all, and undefined if this audience has no such way. */
type Finder = (passage: Passage) => Trail | null | undefined;

function runInto(
  model: Model,
  host: Target | undefined,
  layer: Explored,
  find: Finder,
): Counterexample | undefined {
  return (
    host &&
    example(model, host, (audience) => {
      const outer = host.layers.slice(0, host.layers.indexOf(layer));
      const way = [...outer.map((one) => passageOf(one, audience).through), find(passageOf(layer, audience))];
      return way.includes(undefined) ? undefined : way.flatMap((trail) => trail ?? []);
    })
  );
}

function describe(
  { layer, graph }: Explored,
  { traps, loops }: Flaws,
  run: (find: Finder) => Counterexample | undefined,
): Finding[] {
  const found = new Map<string, Finding>();
  const add = (
    kind: Finding['kind'],
    paths: readonly string[],
    say: (names: string) => string,
    find: Finder,
  ): void => {
    const states = paths.map((path) => `${layer.name}.${path}`);
    const place = states.toSorted().join(' ');
    if (!found.has(kind + place))
      found.set(kind + place, finding(kind, place, say(states.join(' → ')), states, run(find)));
  };
  const to =
    (origin: Origin): Finder =>
    (passage) =>
      origin === graph.start ? null : trailTo(passage, origin);

  for (const state of layer.chart.states.values()) {
    if (graph.entered.has(state.path) || isHistory(state) || !graph.entered.has(state.parent?.path ?? ''))
      continue;
    const ending: Finder = ({ through, trails }) => through ?? [...trails.values()].at(-1) ?? null;
    add('unreached', [state.path], (name) => `No run reaches ${name}. Lead there, or remove it.`, ending);
  }
  const stuck = (name: string): string =>
    `From ${name}, neither ${goalOf(layer.member)} nor a refusal can be reached. Give it a way out.`;
  for (const place of traps) add('dead-end', [place.path], stuck, to(place));
  for (const { from, states } of graph.stalls) add('dead-end', states, stuck, to(from));
  const circles = (names: string): string =>
    `${names} can repeat with no page in between, until the request fails at its limit.`;
  for (const { from, states } of graph.spins) add('loop', states, circles, to(from));
  for (const moves of loops) {
    const first = (moves.at(-1) as Move).to;
    const round: Finder = (passage) =>
      moves.reduce<Trail | undefined>(
        (trail, move) =>
          trail && passage.allows(trail.move.to.path, move.event) ? extend(trail, move) : undefined,
        trailTo(passage, first),
      );
    add('loop', [first.path, ...moves.slice(0, -1).map((move) => move.to.path)], circles, round);
  }
  return [...found.values()];
}

/** The places from which no end is reached. */
function trapsIn({ places }: Graph): Place[] {
  const sources = new Map<Place, Place[]>(places.map((place) => [place, []]));
  for (const place of places) for (const { to } of place.moves) sources.get(to)?.push(place);
  const ending = new Set(places.filter(({ kind }) => kind === 'goal' || kind === 'final'));
  for (const place of ending) for (const source of sources.get(place) ?? []) ending.add(source);
  return places.filter((place) => !ending.has(place));
}

/** For each state on a circle without a page, unless an earlier circle has it: the shortest such circle. */
function loopsIn({ places }: Graph): Move[][] {
  // A move that rests on a guess would make a loop of nearly every action that cannot be read.
  const onward = ({ kind, moves }: Place): Move[] =>
    kind === 'page' ? [] : moves.filter(({ guessed }) => !guessed);
  const covered = new Set<string>();
  return places.flatMap((first) => {
    if (covered.has(first.path)) return [];
    const ways = new Map<Place, Move[]>([[first, []]]);
    for (const [place, way] of ways) {
      for (const move of onward(place)) {
        if (move.to === first) {
          for (const { to } of [...way, move]) covered.add(to.path);
          return [[...way, move]];
        }
        if (!ways.has(move.to)) ways.set(move.to, [...way, move]);
      }
    }
    return [];
  });
}
