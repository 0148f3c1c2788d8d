import { goalOf } from '../model/bindings.js';
import { isHistory } from '../model/statechart.js';
import type { GraphState, LayerGraph, Move, Origin } from '../reach/layer-graph.js';
import { extend, type LayerRun, type Reachability, shortestRunTo } from '../reach/reachability.js';
import {
  ANY_ANSWER,
  type ExploredLayer,
  type ExploredNode,
  reachabilityOf,
  type SiteModel,
} from '../reach/site-model.js';
import type { Counterexample } from './counterexample.js';
import { findAnyCounterexample } from './find-counterexample.js';
import { type Finding, finding } from './report.js';

/** What is wrong in a graph, whichever layers share it. */
interface Flaws {
  readonly deadEnds: readonly GraphState[];
  readonly loops: readonly (readonly Move[])[];
}

/** The states that are never reached, the dead ends and the loops with no page, in each layer once. */
export function layerFindings(model: SiteModel): Finding[] {
  const nodeByLayer = new Map<ExploredLayer, ExploredNode>();
  for (const target of model.nodes.values()) {
    for (const layer of target.layers) {
      if (!nodeByLayer.has(layer)) nodeByLayer.set(layer, target);
      if (!reachabilityOf(layer, ANY_ANSWER).runToGoal) break;
    }
  }
  const known = new Map<LayerGraph, Flaws>();
  return [...model.layers.values()].flatMap((explored) => {
    const { graph } = explored;
    if (!graph.isComplete) return [];
    const flaws = known.get(graph) ?? { deadEnds: deadEndsIn(graph), loops: loopsIn(graph) };
    known.set(graph, flaws);
    return describe(explored, flaws, (find) => runInto(model, nodeByLayer.get(explored), explored, find));
  });
}

/** Gives the run within the layer itself: null for an empty one, and undefined if these answers allow none. */
type Finder = (reachability: Reachability) => LayerRun | null | undefined;

function runInto(
  model: SiteModel,
  target: ExploredNode | undefined,
  layer: ExploredLayer,
  find: Finder,
): Counterexample | undefined {
  return (
    target &&
    findAnyCounterexample(model, target, (roleAnswers) => {
      const outer = target.layers.slice(0, target.layers.indexOf(layer));
      const runs = [
        ...outer.map((one) => reachabilityOf(one, roleAnswers).runToGoal),
        find(reachabilityOf(layer, roleAnswers)),
      ];
      return runs.includes(undefined) ? undefined : runs.flatMap((layerRun) => layerRun ?? []);
    })
  );
}

function describe(
  { layer, graph }: ExploredLayer,
  { deadEnds, loops }: Flaws,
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
    (reachability) =>
      origin === graph.start ? null : shortestRunTo(reachability, origin);

  for (const state of layer.chart.states.values()) {
    if (graph.entered.has(state.path) || isHistory(state) || !graph.entered.has(state.parent?.path ?? ''))
      continue;
    const ending: Finder = ({ runToGoal, shortestRuns }) =>
      runToGoal ?? [...shortestRuns.values()].at(-1) ?? null;
    add('unreached', [state.path], (name) => `No run reaches ${name}. Lead there, or remove it.`, ending);
  }
  const stuck = (name: string): string =>
    `From ${name}, neither ${goalOf(layer.member)} nor a refusal can be reached. Give it a way out.`;
  for (const graphState of deadEnds) add('dead-end', [graphState.path], stuck, to(graphState));
  for (const { from, states } of graph.stalls) add('dead-end', states, stuck, to(from));
  const circles = (names: string): string =>
    `${names} can repeat with no page in between, until the request fails at its limit.`;
  for (const { from, states } of graph.eventlessLoops) add('loop', states, circles, to(from));
  for (const moves of loops) {
    const first = (moves.at(-1) as Move).to;
    const round: Finder = (reachability) =>
      moves.reduce<LayerRun | undefined>(
        (layerRun, move) =>
          layerRun && reachability.allows(layerRun.move.to.path, move.event)
            ? extend(layerRun, move)
            : undefined,
        shortestRunTo(reachability, first),
      );
    add('loop', [first.path, ...moves.slice(0, -1).map((move) => move.to.path)], circles, round);
  }
  return [...found.values()];
}

/** The states from which no end is reached. */
function deadEndsIn({ graphStates }: LayerGraph): GraphState[] {
  const sources = new Map<GraphState, GraphState[]>(graphStates.map((graphState) => [graphState, []]));
  for (const graphState of graphStates)
    for (const { to } of graphState.moves) sources.get(to)?.push(graphState);
  const ending = new Set(graphStates.filter(({ kind }) => kind === 'goal' || kind === 'final'));
  for (const graphState of ending) for (const source of sources.get(graphState) ?? []) ending.add(source);
  return graphStates.filter((graphState) => !ending.has(graphState));
}

/** For each state on a circle without a page, unless an earlier circle has it: the shortest such circle. */
function loopsIn({ graphStates }: LayerGraph): Move[][] {
  // A move that rests on a guess would make a loop of nearly every action that cannot be read.
  const onward = ({ kind, moves }: GraphState): Move[] =>
    kind === 'page' ? [] : moves.filter(({ guessed }) => !guessed);
  const covered = new Set<string>();
  return graphStates.flatMap((first) => {
    if (covered.has(first.path)) return [];
    const movesTo = new Map<GraphState, Move[]>([[first, []]]);
    for (const [graphState, earlierMoves] of movesTo) {
      for (const move of onward(graphState)) {
        if (move.to === first) {
          for (const { to } of [...earlierMoves, move]) covered.add(to.path);
          return [[...earlierMoves, move]];
        }
        if (!movesTo.has(move.to)) movesTo.set(move.to, [...earlierMoves, move]);
      }
    }
    return [];
  });
}
