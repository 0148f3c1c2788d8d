import type { GraphState, LayerGraph, Move, Origin } from './layer-graph.js';

/** A run from the start of a layer, as its last move and the run before that. */
export interface LayerRun {
  readonly move: Move;
  readonly before: LayerRun | undefined;
  readonly length: number;
}

/** Whether a state may give this event. */
export type Allows = (path: string, event: string | undefined) => boolean;

/** What is left of a layer when its role checks give only some answers. */
export interface Reachability {
  readonly graph: LayerGraph;
  readonly allows: Allows;
  /** The shortest run to each state that is reached, shortest first. */
  readonly shortestRuns: ReadonlyMap<GraphState, LayerRun>;
  /** The shortest run to the goal. */
  readonly runToGoal: LayerRun | undefined;
  /** Whether the goal is reached, and no answer leads to a page, a refusal or a failure. */
  readonly isFree: boolean;
}

/** One move further. */
export function extend(before: LayerRun | undefined, move: Move): LayerRun {
  return { move, before, length: (before?.length ?? 0) + 1 };
}

/** The moves from the end of a run, or from the start. */
export function movesAfter(
  { graph, allows }: Pick<Reachability, 'graph' | 'allows'>,
  layerRun: LayerRun | undefined,
): Move[] {
  const from = layerRun?.move.to;
  return from ? from.moves.filter(({ event }) => allows(from.path, event)) : graph.start.moves;
}

/** Walks a layer breadth first. */
export function findReachability(graph: LayerGraph, allows: Allows): Reachability {
  const shortestRuns = new Map<GraphState, LayerRun>();
  const spread = (layerRun: LayerRun | undefined): void => {
    for (const move of movesAfter({ graph, allows }, layerRun))
      if (!shortestRuns.has(move.to)) shortestRuns.set(move.to, extend(layerRun, move));
  };
  spread(undefined);
  for (const layerRun of shortestRuns.values()) spread(layerRun);
  const runToGoal = [...shortestRuns.values()].find(({ move }) => move.to.kind === 'goal');
  const stops = ({ kind, path, failures }: GraphState): boolean =>
    kind === 'page' || kind === 'final' || [...failures].some((event) => allows(path, event));
  const isFree =
    runToGoal !== undefined && graph.start.failures.size === 0 && ![...shortestRuns.keys()].some(stops);
  return { graph, allows, shortestRuns, runToGoal, isFree };
}

/** The shortest run to where some moves begin. There is none to the start. */
export function shortestRunTo({ shortestRuns }: Reachability, origin: Origin): LayerRun | undefined {
  return shortestRuns.get(origin as GraphState);
}

/** The moves of a run, first to last. */
export function movesOf(layerRun: LayerRun | undefined): Move[] {
  const moves: Move[] = [];
  for (let rest = layerRun; rest; rest = rest.before) moves.push(rest.move);
  return moves.reverse();
}
