import type { Move, Place } from './graph.js';
import { type Explored, passageOf, type Target, type Way } from './model.js';
import type { Mark } from './names.js';
import { extend, movesAfter, type Passage, type Trail } from './passage.js';
import type { Audience } from './roles.js';
import { lengthOf } from './witness.js';

/** The shortest ways through one layer that have not passed all the steps. */
interface Crossing {
  /** To the goal, by how many steps are passed by then. */
  readonly exits: ReadonlyMap<number, Trail>;
  /** To what the claim is about. */
  readonly hit: Trail | undefined;
}

/** Looks for the shortest run that comes to a mark, or shows its node, without having passed some steps in order. */
export class OrderSearch {
  readonly #about: Mark | undefined;
  readonly #steps: readonly (readonly Mark[])[];
  readonly #known = new Map<Explored, Map<Passage, Crossing[]>>();
  readonly #named: ReadonlySet<string>;

  /** With no steps, every such run counts. */
  constructor(about: Mark | undefined, steps: readonly (readonly Mark[])[]) {
    this.#about = about;
    this.#steps = steps.length > 0 ? steps : [[]];
    this.#named = new Set([about ?? [], ...steps].flat().map(({ layer }) => layer));
  }

  /** The run, if there is one for this audience. */
  find({ layers }: Target, audience: Audience): Way | undefined {
    let ways = new Map<number, Way>([[0, []]]);
    for (const layer of layers) {
      const isLast = this.#about ? layer.layer.name === this.#about.layer : layer === layers.at(-1);
      const onward = new Map<number, Way>();
      for (const [passed, way] of ways) {
        const { exits, hit } = this.#cross(layer, passageOf(layer, audience), passed, isLast);
        for (const [now, trail] of isLast ? (hit ? [[0, hit] as const] : []) : exits) {
          const rival = onward.get(now);
          if (!rival || lengthOf(way) + trail.length < lengthOf(rival)) onward.set(now, [...way, trail]);
        }
      }
      if (isLast) return onward.get(0);
      ways = onward;
    }
    return undefined;
  }

  #cross(layer: Explored, passage: Passage, passed: number, isLast: boolean): Crossing {
    const { through } = passage;
    if (!this.#named.has(layer.layer.name))
      return { exits: new Map(through && [[passed, through]]), hit: through };
    const byPassage = this.#known.get(layer) ?? new Map<Passage, Crossing[]>();
    const crossings = byPassage.get(passage) ?? [];
    this.#known.set(layer, byPassage.set(passage, crossings));
    crossings[passed] ??= this.#search(layer.layer.name, passage, passed, isLast);
    return crossings[passed];
  }

  #search(layer: string, passage: Passage, first: number, isLast: boolean): Crossing {
    const about = this.#about;
    const fits = (mark: Mark, { path }: Place, event: string | undefined): boolean =>
      mark.layer === layer && mark.paths.has(path) && (mark.event === undefined || mark.event === event);
    const after = (passed: number, place: Place, event?: string): number =>
      passed + Number(this.#steps[passed]?.some((mark) => fits(mark, place, event)));
    const isHit = (from: Place | undefined, { event, to }: Move, passed: number): boolean => {
      if (about?.event !== undefined) return from !== undefined && fits(about, from, event);
      return passed < this.#steps.length && (about ? fits(about, to, undefined) : to.kind === 'goal');
    };
    const exits = new Map<number, Trail>();
    const seen = this.#steps.map(() => new Set<Place>());
    const queue: [Trail | undefined, number][] = [[undefined, first]];
    for (const [trail, before] of queue) {
      const from = trail?.move.to;
      for (const move of movesAfter(passage, trail)) {
        const passed = from ? after(before, from, move.event) : before;
        const next = extend(trail, move);
        if (isLast && isHit(from, move, passed)) return { exits, hit: next };
        if (seen[passed]?.has(move.to) !== false) continue;
        seen[passed].add(move.to);
        queue.push([next, passed]);
        const atEnd = after(passed, move.to);
        if (move.to.kind === 'goal' && atEnd < this.#steps.length && !exits.has(atEnd))
          exits.set(atEnd, next);
      }
    }
    return { exits, hit: undefined };
  }
}
