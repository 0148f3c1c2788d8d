import { type Entry, type Flow, type LayerRecord, recordFor, type Waiting } from './flow.js';

const NONE: readonly never[] = [];

/** Reads what a flow did in earlier requests, and writes down what it does in this one. */
export class Journal {
  readonly #earlier: Flow['records'];
  readonly #records: (LayerRecord | undefined)[];
  #past: LayerRecord | undefined;
  #entries: readonly Entry[] = NONE;

  constructor(flow: Flow | undefined) {
    this.#earlier = flow?.records ?? NONE;
    this.#records = flow ? [...flow.records] : [];
  }

  /** Begins a layer that runs from its start. */
  open(depth: number): void {
    this.#past = this.#earlier[depth];
    this.#entries = NONE;
  }

  /** The visitor answers now, so what follows in this layer is new. Gives the undone effects that came before. */
  resume(): Entry[] {
    const entries = this.#past?.entries ?? NONE;
    this.#past = undefined;
    this.#entries = entries;
    return entries.filter(({ redo }) => redo);
  }

  /** What a state answered in an earlier request, for the same subject. */
  recall(state: string, subject: string | undefined): Entry | undefined {
    return recordFor(this.#past, subject)?.entries.find((entry) => entry.state === state);
  }

  /** The answer to a page from which this layer has already reached its goal. It serves once a request. */
  recallPage(state: string, subject: string | undefined): Entry | undefined {
    const usable = this.#past?.passed && !this.#entries.some((entry) => entry.state === state);
    return usable ? this.recall(state, subject) : undefined;
  }

  /** Only a state's last answer is kept, so that a flow cannot grow with the number of retries. */
  write(entry: Entry): void {
    this.forget(entry.state);
    this.#entries = [...this.#entries, entry];
  }

  /** Drops what a state answered earlier. */
  forget(state: string): void {
    if (this.#entries.length > 0) this.#entries = this.#entries.filter((entry) => entry.state !== state);
  }

  /** Ends the layer, at its goal or at a page. */
  close(depth: number, subject: string | undefined, passed: boolean): void {
    if (this.#entries.length > 0 || this.#earlier[depth])
      this.#records[depth] = { subject, passed, entries: this.#entries };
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
