import { EDITING, type Level } from './document.js';

/** What an object says by itself. Objects that say the same can share one. */
export interface Stated {
  readonly category: Level | undefined;
  readonly author: string | undefined;
  readonly denied: ReadonlySet<string> | undefined;
  readonly clearances: ReadonlyMap<string, Level> | undefined;
}

/** What an object says that states nothing. */
export const UNSTATED: Stated = {
  category: undefined,
  author: undefined,
  denied: undefined,
  clearances: undefined,
};

/** The number of every user of whom nothing is stated. */
export const BLANK = 0;

const NONE: readonly number[] = [];

/** The clearance that a subject has on this very object. */
export function clearanceIn({ clearances, author }: Stated, subject: string): Level | undefined {
  return clearances?.get(subject) ?? (author === subject ? EDITING : undefined);
}

/**
 * All that a decision reads, by the object's number, in one array. In a large model a decision waits mostly for
 * memory, and following pointers from object to object would cost more than the rest of it.
 */
export class Atlas {
  /** For each object: what it states, then its one container, or a list if it has none or several. */
  readonly #cells: (Stated | number | readonly number[])[] = [UNSTATED, NONE];
  readonly #free: number[] = [];

  /** Gives a number to a new object. */
  add(): number {
    return this.#free.pop() ?? this.#cells.push(UNSTATED, NONE) / 2 - 1;
  }

  set(id: number, stated: Stated, containers: readonly number[]): void {
    this.#cells[2 * id] = stated;
    this.#cells[2 * id + 1] = containers.length > 1 ? containers : (containers[0] ?? NONE);
  }

  /** Lets a later object have this number. */
  release(id: number): void {
    this.#free.push(id);
  }

  stated(id: number): Stated {
    return this.#cells[2 * id] as Stated;
  }

  /**
   * Follows each way up from an object as far as the first that states a level, and gives the one that states the
   * lowest. Each object is passed once, however many ways lead to it.
   */
  lowestAbove<Given>(
    start: number,
    levelIn: (stated: Stated, given: Given) => Level | undefined,
    given: Given,
  ): number | undefined {
    let above: number | readonly number[] = start;
    for (; typeof above === 'number'; above = this.#containers(above))
      if (levelIn(this.stated(above), given) !== undefined) return above;
    if (above.length === 0) return undefined;
    let found: number | undefined;
    let lowest = Number.POSITIVE_INFINITY;
    const reached = new Set(above);
    for (const id of reached) {
      const level = levelIn(this.stated(id), given);
      if (level === undefined) {
        const next = this.#containers(id);
        if (typeof next === 'number') reached.add(next);
        else for (const container of next) reached.add(container);
      } else if (level < lowest) {
        found = id;
        lowest = level;
      }
    }
    return found;
  }

  #containers(id: number): number | readonly number[] {
    return this.#cells[2 * id + 1] as number | readonly number[];
  }
}

/** An object, as far as a decision needs it. */
export interface Spot {
  readonly atlas: Atlas;
  readonly id: number;
}
