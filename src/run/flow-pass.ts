import { leaksSecret, secretsIn, withoutSecrets } from '../model/secrets.js';
import type { Awaitable } from '../model/visit.js';
import type { Layer, RestingState } from '../weave/layer.js';
import type { LayerData } from '../weave/oracle.js';
import { applicationData, type Entry, type Flow, type Reply, type Waiting } from './flow.js';
import { Journal } from './journal.js';
import { NOTHING } from './live-visit.js';
import { type Ending, Pass, type PassSetting } from './pass.js';

/** How a pass continues an earlier one. */
export interface Continuation {
  readonly flow?: Flow | undefined;
  readonly reply?: Reply | undefined;
  /** Asked after each layer: whether to stop there, and go on in the next request. */
  readonly pauseWhen?: ((pass: FlowPass) => boolean) | undefined;
}

const FIRST_REQUEST: Continuation = {};

/** A pass through a node that has pages. It checks again what it can, and recalls what it must not repeat. */
export class FlowPass extends Pass {
  /** Whether the layer that waited has been passed. */
  resumed = false;
  /** Whether the page took the reply. It does not if the way to it has changed. */
  replied = false;
  /** Whether an effect needs a secret in order to run again, so that this request must finish the flow. */
  holdsSecret = false;
  readonly #continuation: Continuation;
  /** Most first requests have nothing to write down, and never make one. */
  #opened: Journal | undefined;
  /** The page that waits, until it has its reply. */
  #waiting: Waiting | undefined;
  /** The undo functions of the effects that were run again on resuming, by state. */
  #redone: Map<string, [start: number, end: number]> | undefined;
  /** Whether the visitor's fields decided the last step, and so also the input of a promise that it invoked. */
  #decidedByInput = false;
  #lastEvent = '';
  #notesAtEntry: object = NOTHING;
  #notesBefore: object = NOTHING;
  #dataBefore: LayerData | undefined;
  #undosBefore = 0;

  constructor(setting: PassSetting, continuation = FIRST_REQUEST) {
    super(setting);
    this.#continuation = continuation;
    this.#opened = continuation.flow && new Journal(continuation.flow);
    this.#waiting = continuation.reply && continuation.flow?.waiting;
  }

  /** The flow for the next request, after the pass has ended as `waiting` or `paused`. */
  toFlow(ending: Ending): Flow {
    const subject = this.#subject;
    const waiting =
      ending === 'waiting'
        ? { ...this.cursor.position, depth: this.depth, subject, notes: this.#notesSince(this.#notesAtEntry) }
        : undefined;
    const flow = this.#journal.toFlow(subject, waiting);
    const { flow: earlier, reply } = this.#continuation;
    if (reply && leaksSecret(reply.input, applicationData(earlier), applicationData(flow))) {
      throw new Error(
        `"${this.cursor.layer.name}" copies a password or code into its context or notes, which a flow keeps. Read it from visit.input, in a check or an effect.`,
      );
    }
    return flow;
  }

  get #journal(): Journal {
    this.#opened ??= new Journal(undefined);
    return this.#opened;
  }

  get #subject(): string | undefined {
    return this.setting.visit.subject?.id;
  }

  protected override enter(layer: Layer): Awaitable<Ending | undefined> {
    this.#opened?.open(this.depth);
    this.#redone = undefined;
    this.#notesAtEntry = this.#copyNotes();
    const waiting = this.#waiting;
    // For another subject the layer starts anew, because the way to its page was not theirs.
    if (waiting?.depth !== this.depth || waiting.subject !== this.#subject) return super.enter(layer);
    return this.#resume(layer, waiting);
  }

  protected override leave(): Ending | undefined {
    this.#opened?.close(this.depth, this.#subject, true);
    if (this.#continuation.reply && this.depth === this.#continuation.flow?.waiting?.depth) {
      this.#waiting = undefined;
      this.resumed = true;
    }
    return this.#continuation.pauseWhen?.(this) ? 'paused' : undefined;
  }

  protected override atPage(): Awaitable<Ending | undefined> {
    const { state, layer } = this.cursor;
    const waiting = this.#waiting;
    // A layer that identifies the visitor by itself arrives here, and not through `enter`.
    if (waiting?.depth === this.depth && waiting.subject === this.#subject)
      return this.#resume(layer, waiting);
    const entry = this.#journal.recallPage(state.path, this.#subject);
    if (entry) {
      this.setting.inner.pageInput = NOTHING;
      return this.#recall(entry);
    }
    this.#opened?.close(this.depth, this.#subject, false);
    return 'waiting';
  }

  protected override perform(): Awaitable<undefined> {
    const { state } = this.cursor;
    if (!this.#continuation.flow) return this.#record(state);
    const { inner } = this.setting;
    const entry = this.#journal.recall(state.path, this.#subject);
    // An answer that a page's fields decided counts only on the way from that page.
    const applies = entry && (inner.pageInput !== undefined || !(entry.to || entry.redo?.input));
    if (applies && !entry.redo) return this.#recall(entry);
    if (applies && entry.redo?.input) inner.pageInput = entry.redo.input;
    const redone = this.#redone?.get(state.path);
    if (!redone) return this.#record(state);
    // The visitor has come back to an effect that was just restored: the new run takes its place.
    this.#redone?.delete(state.path);
    return inner.undo.unwindPart(...redone).then(() => this.#record(state));
  }

  /** Writes down what a later request will need of a state that has just run. */
  protected override moved(state: RestingState, event: string): undefined {
    const { pageInput, inputWasRead, undoCount } = this.setting.inner;
    const usedInput = inputWasRead ? pageInput : undefined;
    this.#lastEvent = event;
    this.#decidedByInput = usedInput !== undefined;
    if (undoCount > this.#undosBefore) {
      this.holdsSecret ||= secretsIn(usedInput).length > 0;
      const redo = { data: this.#dataBefore, input: usedInput && withoutSecrets(usedInput) };
      this.#journal.write({ state: state.path, event, redo });
    } else if (usedInput || state.kind === 'effect') {
      const to = usedInput && this.cursor.position;
      this.#journal.write({ state: state.path, event, to, notes: this.#notesSince(this.#notesBefore) });
    } else {
      this.#opened?.forget(state.path);
    }
  }

  /** Restores the effects that were undone while the page waited, and then takes the visitor's reply. */
  async #resume(layer: Layer, waiting: Waiting): Promise<undefined> {
    const { inner, visit } = this.setting;
    const { event, input } = this.#continuation.reply as Reply;
    this.#waiting = undefined;
    const undone = this.#journal.resume();
    Object.assign(visit.notes, waiting.notes);
    this.#redone = new Map();
    for (const entry of undone) {
      const start = inner.undoCount;
      this.cursor.jump(layer, { state: entry.state, data: entry.redo?.data });
      inner.pageInput = entry.redo?.input;
      await this.#record(this.cursor.state);
      this.#redone.set(entry.state, [start, inner.undoCount]);
      // It has ended otherwise this time, so the page is no longer the one that the visitor would be at.
      if (this.#lastEvent !== entry.event) return;
    }
    this.cursor.jump(layer, waiting);
    const { path } = this.cursor.state;
    inner.pageInput = input;
    this.replied = true;
    this.cursor.send({ ...input, type: event });
    this.#journal.write({ state: path, event, to: this.cursor.position });
    this.#decidedByInput = true;
  }

  #copyNotes(): object {
    const { notes } = this.setting.inner;
    return notes ? { ...notes } : NOTHING;
  }

  #notesSince(before: object): Record<string, unknown> {
    const changed = Object.entries(this.setting.visit.notes).filter(
      ([key, note]) => note !== Reflect.get(before, key),
    );
    return withoutSecrets(Object.fromEntries(changed));
  }

  #recall(entry: Entry): undefined {
    this.setting.inner.recorder?.leave(entry.event, true);
    Object.assign(this.setting.visit.notes, entry.notes);
    if (entry.to) this.cursor.jump(this.cursor.layer, entry.to);
    else this.cursor.answer(entry.event);
    this.#journal.write(entry);
    this.#decidedByInput = entry.to !== undefined;
  }

  /** Runs a state, and notes how things stood before, for `moved`. */
  #record(state: RestingState): Awaitable<undefined> {
    const { inner } = this.setting;
    this.#dataBefore = this.cursor.data;
    this.#undosBefore = inner.undoCount;
    this.#notesBefore = inner.pageInput || state.kind === 'effect' ? this.#copyNotes() : NOTHING;
    inner.inputWasRead = state.kind === 'invoke' && this.#decidedByInput;
    return super.perform();
  }
}
