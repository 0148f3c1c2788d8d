import { randomUUID } from 'node:crypto';
import type { Trace } from '../trace/trace.js';

const MOST_CHARACTERS = 16 * 1024 * 1024;
const BATCH = 200;

/** The latest traces, as JSON. Viewers ask for what they lack, so recording never waits for one. */
export class History {
  /** Tells a viewer that the server has restarted. */
  readonly #epoch = randomUUID();
  readonly #capacity: number;
  readonly #traces: string[] = [];
  #count = 0;
  #characters = 0;

  constructor(capacity: number) {
    this.#capacity = capacity;
  }

  /** Keeps a trace, and forgets the oldest if there is no room. */
  add(trace: Trace): void {
    const json = JSON.stringify(trace);
    this.#traces.push(json);
    this.#count += 1;
    this.#characters += json.length;
    while (this.#traces.length > this.#capacity || this.#characters > MOST_CHARACTERS) {
      this.#characters -= this.#traces.shift()?.length ?? 0;
    }
  }

  /** The next traces after the first `seen` of all that were ever added, with where to go on. */
  after(seen: number): string {
    const forgotten = this.#count - this.#traces.length;
    const start = seen >= forgotten && seen <= this.#count ? seen - forgotten : 0;
    const batch = this.#traces.slice(start, start + BATCH);
    const next = forgotten + start + batch.length;
    const head = { epoch: this.#epoch, capacity: this.#capacity, next, more: next < this.#count };
    return `${JSON.stringify(head).slice(0, -1)},"traces":[${batch.join(',')}]}`;
  }
}
