import { isDeepStrictEqual } from 'node:util';
import { blankSecrets, leaksSecret, secretsIn, withoutSecrets } from '../model/secrets.js';
import type { Awaitable, Input } from '../model/visit.js';
import { Fields } from '../run/fields.js';
import { type Ending, Pass, type PassSetting } from '../run/pass.js';
import { NOTHING } from '../run/visit-state.js';
import type { Layer, RestingState } from '../weave/layer.js';
import type { LayerData } from '../weave/transition-resolver.js';
import {
  changes,
  contextsIn,
  type Entry,
  type Flow,
  type Position,
  type Reply,
  type Waiting,
} from './flow.js';
import { Journal } from './journal.js';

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
  /** The page whose earlier answer this layer is going on from. */
  #recalledPage: (Position & { index: number }) | undefined;
  /** Whether the input of the promise at the cursor came from a page's fields. */
  #promiseHasFields = false;
  /** The event of the last step, if that was a jump. */
  #enteredBy: (Input & { type: string }) | undefined;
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
    if (this.#leaks(contextsIn(flow), contextsIn(this.#continuation.flow))) {
      throw new Error(
        `A layer of "${this.setting.visit.node}" copies a password or code into its context, which a flow keeps. Read it from visit.input, in a check or an effect.`,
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
    this.#restored = this.#recalledPage = undefined;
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

  protected override atPage(): Awaitable<Ending | undefined> {
    // A layer that identifies the visitor by itself resumes here or in `perform`, as soon as it has done so.
    const waiting = this.#waitingHere;
    if (waiting) return this.#resume(this.cursor.layer, waiting);
    const entry = this.#opened?.recallPage(this.cursor.state.path, this.#subject);
    if (!entry) {
      this.#opened?.close(this.depth, this.#subject, false);
      return 'waiting';
    }
    this.#recalledPage = { ...this.cursor.position, index: this.#journal.entries.length };
    return this.#unlessFieldsAreGone(() => this.#recall(entry));
  }

  protected override perform(): Awaitable<undefined> {
    if (!this.#continuation.flow) return this.#run();
    const waiting = this.#waitingHere;
    return waiting
      ? this.#resume(this.cursor.layer, waiting)
      : this.#unlessFieldsAreGone(() => this.#runOrRecall());
  }

  /** Writes down what a later request will need of a state that has just run. */
  protected override moved({ path: state, kind, name }: RestingState, event: string): undefined {
    const { fields, undoCount } = this.setting.inner;
    const touched = fields?.touched ? {} : undefined;
    const read = fields?.takeRead();
    const decided = read !== undefined || (kind === 'invoke' && this.#promiseHasFields);
    const anonymous = this.#subject === undefined;
    if (this.replied && !this.resumed)
      this.identified = this.#subject !== this.#continuation.flow?.waiting?.subject;
    if (this.#redoing?.redo?.lacksSecret && event !== this.#redoing.event) {
      throw new Error(
        `${name} reads a password or code and has an undo, so it cannot run again after a later page. Make its aspect the last one that has a page.`,
      );
    }
    if (undoCount > this.#undosBefore) {
      this.holdsEffect ||= this.replied;
      const redo = this.#redoing?.redo ?? {
        input: read ? blankSecrets(read) : touched,
        lacksSecret: secretsIn(read).length > 0,
      };
      this.#journal.entries.push({ state, event, anonymous, from: this.#dataBefore, redo });
    } else if (decided || kind === 'effect') {
      const to = decided ? this.#reached(this.#dataBefore) : undefined;
      this.#journal.entries.push({ state, event, anonymous, to, notes: this.#notesSince(this.#notesBefore) });
    }
    this.#promiseHasFields = decided && (kind === 'invoke' || this.#inputReadsFields({ type: event }));
  }

  #runOrRecall(): Awaitable<undefined> {
    const { state, data } = this.cursor;
    const entry = this.#journal.recall(state.path, this.#subject);
    if (entry) return entry.redo ? this.#run(entry) : this.#recall(entry);
    // A retry that comes straight back to an effect which was just restored has had its run.
    const isSame = (one: Entry): boolean =>
      one.state === state.path && !one.redo?.input && isDeepStrictEqual(one.from, data);
    const restored = this.#restored?.find(isSame);
    this.#restored = this.#restored?.filter((one) => one !== restored);
    return restored ? this.#recall({ state: restored.state, event: restored.event }) : this.#run();
  }

  /** A rerun may reach a step that wants a field which no earlier step read. Then the page is asked again. */
  #unlessFieldsAreGone(step: () => Awaitable<undefined>): Awaitable<undefined> {
    const page = this.#recalledPage;
    if (!page) return step();
    const settle = (thrown?: [unknown]): undefined => {
      if (this.setting.inner.fields?.missed) {
        this.setting.inner.fields = this.#recalledPage = undefined;
        this.#journal.takeRest();
        this.#journal.entries.length = page.index;
        this.cursor.jump(this.cursor.layer, page);
      } else if (thrown) throw thrown[0];
    };
    return (async () => step())().then(settle, (error: unknown) => settle([error]));
  }

  /** Whether the cursor is at a promise whose input is made from the page's fields. */
  #inputReadsFields(event: Input & { type: string }): boolean {
    if (this.cursor.state.kind !== 'invoke') return false;
    this.cursor.prepareInvocation(event);
    return this.setting.inner.fields?.takeRead() !== undefined;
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
    this.replied = true;
    this.#recalledPage = undefined;
    this.#restored = this.#journal.entries.filter(({ redo }) => redo);
    this.setting.inner.fields = fields;
    this.cursor.jump(layer, waiting);
    this.cursor.send(fields.toEvent(event));
    const to = fields.takeRead() && this.#reached(waiting.data);
    this.#promiseHasFields = to !== undefined && this.#inputReadsFields(fields.toEvent(event));
    this.#journal.writePage({ state: waiting.state, event, from: waiting.data, names: fields.names, to });
  }

  /** Takes an earlier answer. XState follows it anew, with today's guards, unless that needs fields which are gone. */
  #recall(entry: Entry): undefined {
    const { inner, visit } = this.setting;
    const { cursor } = this;
    inner.recorder?.leave(entry.event, true);
    Object.assign(visit.notes, entry.notes);
    if (entry.names) inner.fields = Fields.recalled(entry.names);
    const event = entry.names && inner.fields ? inner.fields.toEvent(entry.event) : { type: entry.event };
    this.#enteredBy = entry.to && event;
    if (entry.to) {
      const { state, data } = entry.to;
      cursor.jump(cursor.layer, {
        state,
        data: data && { ...data, context: { ...cursor.data?.context, ...data.context } },
      });
    } else {
      cursor.repeat(event);
    }
    this.#journal.entries.push(entry);
    this.#promiseHasFields = false;
  }

  /** Runs the state at the cursor, and notes how things stood before, for `moved`. */
  #run(redoing?: Entry): Awaitable<undefined> {
    const { inner } = this.setting;
    if (redoing?.redo?.input) inner.fields = Fields.recalled(inner.fields?.names, redoing.redo.input);
    if (this.#enteredBy && this.cursor.state.kind === 'invoke')
      this.cursor.invocation = this.cursor.prepareInvocation(this.#enteredBy);
    this.#enteredBy = undefined;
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
    const notes = Object.entries(withoutSecrets(changes(before, this.setting.visit.notes))).filter(
      ([, note]) => !this.#leaks(note),
    );
    return notes.length > 0 ? Object.fromEntries(notes) : undefined;
  }

  #leaks(data: unknown, earlier?: unknown): boolean {
    const sent = [this.#continuation.reply?.input, this.setting.inner.nodeInput];
    return sent.some((fields) => fields && leaksSecret(fields as Input, earlier, data));
  }
}
