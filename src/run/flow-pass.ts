import { isDeepStrictEqual } from 'node:util';
import { leaksSecret, secretsIn, withoutSecrets } from '../model/secrets.js';
import type { Awaitable, Input } from '../model/visit.js';
import type { Layer, RestingState } from '../weave/layer.js';
import type { LayerData } from '../weave/oracle.js';
import { Fields } from './fields.js';
import {
  applicationData,
  changes,
  type Entry,
  type Flow,
  type Position,
  type Reply,
  type Waiting,
} from './flow.js';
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
  /** Whether the reply has led to an effect with an undo, which a pause would take back only to do it again. */
  holdsEffect = false;
  /** Whether the reply changed who the subject is. */
  identified = false;
  readonly #continuation: Continuation;
  /** Most first requests have nothing to write down, and never make one. */
  #opened: Journal | undefined;
  /** The page that waits, until it has its reply. */
  #waiting: Waiting | undefined;
  /** The effects that were run again just before the reply. */
  #restored: Entry[] | undefined;
  /** The entry of the effect that is being run again. */
  #redoing: Entry | undefined;
  /** Whether a page's fields decided the last step, and so also the input of a promise that it invoked. */
  #decidedByFields = false;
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
    const waiting = {
      ...this.cursor.position,
      depth: this.depth,
      subject,
      notes: this.#notesSince(this.#notesAtEntry),
    };
    const flow = this.#journal.toFlow(subject, ending === 'waiting' ? waiting : undefined);
    const { flow: earlier, reply } = this.#continuation;
    const sent = { page: reply?.input, node: this.setting.inner.nodeInput };
    if (
      Object.values(sent).some(
        (fields) => fields && leaksSecret(fields as Input, applicationData(earlier), applicationData(flow)),
      )
    ) {
      throw new Error(
        `A layer of "${this.setting.visit.node}" copies a password or code into its context or notes, which a flow keeps. Read it from visit.input, in a check or an effect.`,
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

  /** The page that waits in this layer, if it waits for this subject. */
  get #waitingHere(): Waiting | undefined {
    const waiting = this.#waiting;
    return waiting?.depth === this.depth && waiting.subject === this.#subject ? waiting : undefined;
  }

  protected override enter(layer: Layer): Awaitable<Ending | undefined> {
    this.#opened?.open(this.depth);
    this.#restored = undefined;
    this.#notesAtEntry = this.#copyNotes();
    const waiting = this.#waitingHere;
    return waiting ? this.#resume(layer, waiting) : super.enter(layer);
  }

  protected override leave(): Ending | undefined {
    this.#opened?.close(this.depth, this.#subject, true);
    if (this.#continuation.reply && this.depth === this.#continuation.flow?.waiting?.depth) {
      this.#waiting = undefined;
      this.resumed = true;
    }
    return this.#continuation.pauseWhen?.(this) ? 'paused' : undefined;
  }

  protected override atPage(): Ending | undefined {
    const { path } = this.cursor.state;
    // A layer that identifies the visitor by itself has started over, and retraces its way to the page that waits.
    const waiting = this.#waitingHere;
    const entry = waiting || this.#opened?.hasPassed ? this.#journal.recall(path, this.#subject) : undefined;
    if (entry) return this.#recall(entry);
    if (waiting?.state === path) return this.#takeReply(this.cursor.layer, waiting);
    this.#opened?.close(this.depth, this.#subject, false);
    return 'waiting';
  }

  protected override perform(): Awaitable<undefined> {
    if (!this.#continuation.flow) return this.#run();
    const { state, data } = this.cursor;
    const entry = this.#journal.recall(state.path, this.#subject);
    // An answer that a page's fields decided counts only on the way from that page.
    if (entry && (this.setting.inner.fields || !(entry.to || entry.redo?.input))) {
      return entry.redo ? this.#run(entry) : this.#recall(entry);
    }
    // A retry that comes straight back to an effect which was just restored has had its run.
    const same =
      this.#restored?.findIndex(
        (one) => one.state === state.path && !one.redo?.input && isDeepStrictEqual(one.from, data),
      ) ?? -1;
    const [restored] = same < 0 ? [] : (this.#restored?.splice(same, 1) ?? []);
    return restored ? this.#recall({ state: restored.state, event: restored.event }) : this.#run();
  }

  /** Writes down what a later request will need of a state that has just run. */
  protected override moved({ path: state, kind, name }: RestingState, event: string): undefined {
    const { fields, undoCount } = this.setting.inner;
    const read = fields?.takeRead();
    const decided = read !== undefined || (kind === 'invoke' && this.#decidedByFields);
    this.#decidedByFields = decided;
    if (this.replied && !this.resumed)
      this.identified = this.#subject !== this.#continuation.flow?.waiting?.subject;
    if (this.#redoing?.redo?.lacksSecret && event !== this.#redoing.event) {
      throw new Error(
        `${name} reads a password or code and has an undo, so it cannot run again after a later page. Make its aspect the last one that has a page.`,
      );
    }
    if (undoCount > this.#undosBefore) {
      const lacksSecret = secretsIn(read).length > 0;
      this.holdsEffect ||= this.replied;
      const redo = this.#redoing?.redo ?? { input: read && withoutSecrets(read), lacksSecret };
      this.#journal.entries.push({ state, event, from: this.#dataBefore, redo });
    } else if (decided || kind === 'effect') {
      const to = decided ? this.#reached(this.#dataBefore) : undefined;
      this.#journal.entries.push({ state, event, to, notes: this.#notesSince(this.#notesBefore) });
    }
  }

  /** Restores the effects that were undone while the page waited, and then takes the visitor's reply. */
  async #resume(layer: Layer, waiting: Waiting): Promise<undefined> {
    const journal = this.#journal;
    this.#waiting = undefined;
    Object.assign(this.setting.visit.notes, waiting.notes);
    for (const entry of journal.takeRest()) {
      if (!entry.redo) {
        journal.entries.push(entry);
        continue;
      }
      this.cursor.jump(layer, { state: entry.state, data: entry.from });
      this.setting.inner.fields = undefined;
      await this.#run(entry);
      // It has ended otherwise this time, so the page is no longer the one that the visitor would be at.
      if (journal.entries.at(-1)?.event !== entry.event) return;
    }
    this.#takeReply(layer, waiting);
  }

  #takeReply(layer: Layer, waiting: Waiting): undefined {
    const { event, input } = this.#continuation.reply as Reply;
    const fields = new Fields(input);
    this.#waiting = undefined;
    this.replied = true;
    this.#journal.takeRest();
    this.#restored = this.#journal.entries.filter(({ redo }) => redo);
    this.setting.inner.fields = fields;
    this.cursor.jump(layer, waiting);
    this.cursor.send(fields.toEvent(event));
    this.#decidedByFields = fields.takeRead() !== undefined;
    const to = this.#decidedByFields ? this.#reached(waiting.data) : undefined;
    this.#journal.writePage({ state: waiting.state, event, from: waiting.data, names: fields.names, to });
  }

  /** Takes an earlier answer. XState follows it anew, with today's guards, unless that needs fields which are gone. */
  #recall(entry: Entry): undefined {
    const { inner, visit } = this.setting;
    const { cursor } = this;
    inner.recorder?.leave(entry.event, true);
    Object.assign(visit.notes, entry.notes);
    if (entry.names) inner.fields = Fields.recalled(entry.names);
    if (entry.to) {
      const { state, data } = entry.to;
      cursor.jump(cursor.layer, {
        state,
        data: data && { ...data, context: { ...cursor.data?.context, ...data.context } },
      });
    } else {
      cursor.repeat(entry.names && inner.fields ? inner.fields.toEvent(entry.event) : { type: entry.event });
    }
    this.#journal.entries.push(entry);
    this.#decidedByFields = entry.to !== undefined;
  }

  /** Runs the state at the cursor, and notes how things stood before, for `moved`. */
  #run(redoing?: Entry): Awaitable<undefined> {
    const { inner } = this.setting;
    if (redoing?.redo?.input) inner.fields = Fields.recalled(inner.fields?.names, redoing.redo.input);
    inner.fields?.takeRead();
    this.#redoing = redoing;
    this.#dataBefore = this.cursor.data;
    this.#undosBefore = inner.undoCount;
    this.#notesBefore = inner.fields || this.cursor.state.kind === 'effect' ? this.#copyNotes() : NOTHING;
    return super.perform();
  }

  /** Where the cursor is, with only that part of the context which the last step has changed. */
  #reached(before: LayerData | undefined): Position {
    const { state, data } = this.cursor.position;
    return { state, data: data && { ...data, context: changes(before?.context ?? NOTHING, data.context) } };
  }

  #copyNotes(): object {
    const { notes } = this.setting.inner;
    return notes ? { ...notes } : NOTHING;
  }

  #notesSince(before: object): Record<string, unknown> | undefined {
    const notes = withoutSecrets(changes(before, this.setting.visit.notes));
    return Object.keys(notes).length > 0 ? notes : undefined;
  }
}
