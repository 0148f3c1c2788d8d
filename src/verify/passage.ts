import type { Graph, Move, Origin, Place } from './graph.js';

/** A way from the start of a layer, as its last move and the way before that. */
export interface Trail {
  readonly move: Move;
  readonly before: Trail | undefined;
  readonly length: number;
}

/** Whether a state may give this event. */
export type Allows = (path: string, event: string | undefined) => boolean;

/** What is left of a layer when its role checks give only some answers. */
export interface Passage {
  readonly graph: Graph;
  readonly allows: Allows;
  /** The shortest way to each place that is reached, shortest first. */
  readonly trails: ReadonlyMap<Place, Trail>;
  /** The shortest way to the goal. */
  readonly through: Trail | undefined;
  /** Whether the goal is reached, and no answer leads to a page, a refusal or a failure. */
  readonly isFree: boolean;
}

/** One move further. */
export function extend(before: Trail | undefined, move: Move): Trail {
  return { move, before, length: (before?.length ?? 0) + 1 };
}

/** The moves from the end of a way, or from the start. */
export function movesAfter(
  { graph, allows }: Pick<Passage, 'graph' | 'allows'>,
  trail: Trail | undefined,
): Move[] {
  const from = trail?.move.to;
  return from ? from.moves.filter(({ event }) => allows(from.path, event)) : graph.start.moves;
}

/** Walks a layer breadth first. */
export function walk(graph: Graph, allows: Allows): Passage {
  const trails = new Map<Place, Trail>();
  const spread = (trail: Trail | undefined): void => {
    for (const move of movesAfter({ graph, allows }, trail))
      if (!trails.has(move.to)) trails.set(move.to, extend(trail, move));
  };
  spread(undefined);
  for (const trail of trails.values()) spread(trail);
  const through = [...trails.values()].find(({ move }) => move.to.kind === 'goal');
  const stops = ({ kind, path, failures }: Place): boolean =>
    kind === 'page' || kind === 'final' || [...failures].some((event) => allows(path, event));
  const isFree = through !== undefined && graph.start.failures.size === 0 && ![...trails.keys()].some(stops);
  return { graph, allows, trails, through, isFree };
}

/** The shortest way to where some moves begin. There is none to the start. */
export function trailTo({ trails }: Passage, origin: Origin): Trail | undefined {
  return trails.get(origin as Place);
}

/** The moves of a way, first to last. */
export function movesOf(trail: Trail | undefined): Move[] {
  const moves: Move[] = [];
  for (let rest = trail; rest; rest = rest.before) moves.push(rest.move);
  return moves.reverse();
}
