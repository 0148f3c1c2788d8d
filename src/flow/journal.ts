import { isDeepStrictEqual } from 'node:util';
import { type Entry, type Flow, type LayerRecord, recordFor, type Waiting } from './flow.js';

/** Reads what a flow did in earlier requests, and writes down what it does in this one. */
export class Journal {
  /** The current layer's entries so far. */
  entries: Entry[] = [];
  readonly #earlier: Flow['records'];
  readonly #records: (LayerRecord | undefined)[];
  #past: LayerRecord | undefined;
  /** The entries of the past that this request has not come to yet. */
  #unused: Entry[] = [];

  constructor(flow: Flow | undefined) {
    this.#earlier = flow?.records ?? [];
    this.#records = [...this.#earlier];
  }

  /** Begins a layer. */
  open(depth: number): void {
    this.#past = this.#earlier[depth];
    this.#unused = [...(this.#past?.entries ?? [])];
    this.entries = [];
  }

  /**
   * What an effect, or a step that read fields, answered at this point of the way. Each entry serves once. One that
   * is bound to a page's answer serves only between that page and the next.
   */
  recall(state: string, subject: string | undefined): Entry | undefined {
    const trusted = recordFor(this.#past, subject) !== undefined;
    const nextPage = this.#unused.findIndex(isPage);
    const fits = (entry: Entry, index: number): boolean =>
      entry.state === state &&
      (trusted || (subject === undefined && entry.anonymous === true)) &&
      (nextPage < 0 || index < nextPage || !isBound(entry));
    const index = this.#unused.findIndex(fits);
    return index < 0 ? undefined : this.#unused.splice(index, 1)[0];
  }

  /** The next answer to a page from which this layer has reached its goal, for the same subject. */
  recallPage(state: string, subject: string | undefined): Entry | undefined {
    const index = recordFor(this.#past, subject)?.passed
      ? this.#unused.findIndex((entry) => entry.state === state)
      : -1;
    if (index < 0) return undefined;
    const passedOver = this.#unused.splice(0, index + 1);
    this.#unused.unshift(...passedOver.filter((entry) => !isBound(entry)));
    return passedOver.at(-1);
  }

  /** Gives up the rest of the past, because what follows in this layer is new. */
  takeRest(): Entry[] {
    return this.#unused.splice(0);
  }

  /** Adds a page's answer. A round trip that left nothing behind is dropped, so retries do not make a flow grow. */
  writePage(entry: Entry): void {
    const before = this.entries.findLastIndex(
      ({ state, from }) => state === entry.state && isDeepStrictEqual(from, entry.from),
    );
    if (before >= 0 && this.entries.slice(before).every(({ redo, notes }) => !redo && !notes))
      this.entries.length = before;
    this.entries.push(entry);
  }

  /** Ends the layer, at its goal or at a page. */
  close(depth: number, subject: string | undefined, passed: boolean): void {
    this.#records[depth] = { subject, passed, entries: this.entries };
  }

  /** The flow to carry to the next request. `subject` is who the visitor has turned out to be. */
  toFlow(subject: string | undefined, waiting?: Waiting): Flow {
    const records = Array.from(this.#records, (record, depth) =>
      record && record !== this.#earlier[depth] && record.subject === undefined
        ? { ...record, laterSubject: subject }
        : record,
    );
    return { records, waiting };
  }
}

function isPage({ names }: Entry): boolean {
  return names !== undefined;
}

function isBound(entry: Entry): boolean {
  return isPage(entry) || entry.to !== undefined || entry.redo !== undefined;
}
