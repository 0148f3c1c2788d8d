import type { Awaitable, Input } from '../model/visit.js';
import type { Cursor } from '../run/cursor.js';
import type { PassSetting } from '../run/pass.js';
import { NOTHING } from '../run/visit-state.js';
import type { RestingState } from '../weave/layer.js';
import {
  changes,
  describeStep,
  keptNotes,
  type Secrets,
  type StepStart,
  startOfStep,
  type TakenStep,
} from './describe-step.js';
import { holdsFor, type Question, type Reply, type Step } from './flow.js';
import { markedWithSecret, secretNeededAgain } from './flow-errors.js';
import type { LayerLog } from './layer-log.js';
import { goneForm, namesOf, ReplyFields } from './reply-fields.js';
import { cannotRunAgain, isExempt, isSameQuestion, readsFields } from './resume-rules.js';

/** The state and the event of the step that starts a layer. */
const START = '';

/** What a layer runs in. */
export interface LayerSetting {
  readonly setting: PassSetting;
  readonly cursor: Cursor;
  readonly secrets: Secrets;
  /** What the outer layers had left in `notes`. */
  readonly notesAtEntry: object;
}

/** Takes one layer's steps. Each is run, or recalled with its event, or skipped to where it led before, and then written down. */
export class LayerReplay {
  readonly log: LayerLog;
  readonly #in: LayerSetting;

  constructor(log: LayerLog, within: LayerSetting) {
    this.log = log;
    this.#in = within;
  }

  /** The page at the cursor, as it would be shown now. */
  get question(): Question {
    const { cursor, setting, secrets, notesAtEntry } = this.#in;
    return {
      ...cursor.position,
      notes: keptNotes(changes(notesAtEntry, setting.inner.notes ?? NOTHING), secrets),
    };
  }

  /** Starts a layer whose first state depends on guards, actions or context. */
  start(): undefined {
    const { cursor } = this.#in;
    const earlier = this.log.take(START, this.#subject);
    if (earlier && this.#isExempt(earlier)) return this.#skip(earlier);
    const start = this.#begin(earlier);
    cursor.start(cursor.layer);
    cursor.repeating = undefined;
    if (!cursor.layer.rememberedStart)
      this.#write({
        kind: 'start',
        state: START,
        event: START,
        start,
        marked: false,
        policyUses: start.policyUses,
      });
  }

  /** Moves on from the check, effect or promise at the cursor if it need not run. If it must, gives how things stand before that. */
  recallOrBegin(earlier: Step | undefined): StepStart | undefined {
    const { cursor } = this.#in;
    const shared = this.log.retried(cursor.position, earlier);
    if (shared) return this.#recall({ kind: 'retry', state: shared.state, event: shared.event });
    if (earlier && earlier.kind !== 'retry' && (this.#isExempt(earlier) || cannotRunAgain(earlier)))
      return this.#recall(earlier);
    const start = this.#begin(earlier);
    if (cursor.state.kind === 'invoke') this.#preparePromise(start);
    return start;
  }

  /** Writes down a check, effect or promise that has run. `policyUses` is the count from before its event was followed. */
  ran(state: RestingState, event: string, start: StepStart, policyUses: number): void {
    const { earlier } = start;
    if (earlier?.kind === 'undone' && earlier.lacksField && earlier.event !== event)
      throw secretNeededAgain(state.name);
    const kind = state.kind === 'effect' ? 'lasting' : state.kind === 'invoke' ? 'promise' : 'check';
    const last = this.log.steps.at(-1);
    const feeder = kind === 'promise' && last?.kind === 'promise' ? last : undefined;
    this.#write({ kind, state: state.path, event, start, marked: state.recheck, policyUses, feeder });
  }

  /** Sends the page at the cursor the answer that it got before. */
  recallPage(earlier: Step): undefined {
    const position = this.question;
    const sameQuestion = isSameQuestion(earlier.from, position);
    this.log.page = { position, index: this.log.steps.length, form: goneForm(earlier.names), sameQuestion };
    return this.#recall(earlier);
  }

  /** Sends a page the visitor's reply. */
  takeReply(seen: Question, { event, input }: Reply): void {
    const { cursor, setting, secrets } = this.#in;
    this.log.beginReply(seen, input);
    Object.assign(setting.visit.notes, seen.notes);
    // What the checks said about the page does not hold for whatever follows it.
    setting.inner.explanation = undefined;
    if (cursor.state.path === seen.state) cursor.data = seen.data;
    else cursor.jump(seen);
    const [from, start, marked] = [this.question, this.#begin(undefined), cursor.state.recheck];
    cursor.send((start.fields as ReplyFields).toEvent(event));
    const taken = {
      kind: 'page',
      state: seen.state,
      event,
      start,
      marked,
      policyUses: start.policyUses,
    } as const;
    this.log.add({ ...describeStep(taken, setting, cursor, secrets), from, names: namesOf(input) });
  }

  /** Goes back to the last page whose answer was recalled, to ask it again. */
  rewind(): void {
    const { cursor, setting } = this.#in;
    setting.inner.fields = cursor.repeating = undefined;
    cursor.jump(this.log.rewind());
  }

  /** A rerun may reach a step that wants a field which the flow has not kept. That calls `missed`, in place of whatever the step threw. */
  async watchingFields(step: () => Awaitable<undefined>, missed: () => void): Promise<undefined> {
    const hasMissed = (): boolean =>
      (this.#in.setting.inner.fields as ReplyFields | undefined)?.missed === true;
    try {
      await step();
    } catch (error) {
      if (!hasMissed()) throw error;
    }
    if (hasMissed()) missed();
  }

  get #subject(): string | undefined {
    return this.#in.setting.visit.subject?.id;
  }

  #isExempt(step: Step): boolean {
    const { record, standing, page } = this.log;
    const state = this.#in.cursor.layer.states.get(step.state);
    if (step.lacksField && state?.kind === 'check' && state.recheck && !state.requires)
      throw markedWithSecret(state.name);
    return holdsFor(record, this.#subject) && isExempt(step, standing, page?.sameQuestion ?? true);
  }

  #begin(earlier: Step | undefined): StepStart {
    const { cursor, setting } = this.#in;
    const { page } = this.log;
    const fields = page && new ReplyFields({ ...page.form, ...earlier?.fields });
    setting.inner.fields = fields;
    cursor.repeating = earlier && this.#hasActed(earlier) ? earlier.to?.state : undefined;
    return startOfStep(setting, cursor, earlier, fields);
  }

  /** Whether a step's custom actions have had their run. Those of a plain check in an outer layer run on each request, as the check does. */
  #hasActed(step: Step): boolean {
    return (
      step.kind !== 'undone' && !step.identifies && (this.log.standing === 'waiting' || readsFields(step))
    );
  }

  /** Works out a promise's input within its own step, so that what the input reads counts for the promise. A skipped step has left none. */
  #preparePromise({ fields }: StepStart): void {
    const { cursor } = this.#in;
    const last = this.log.steps.at(-1);
    if (!last || last.kind === 'promise' || (cursor.invocation && !fields && !last.recheck)) return;
    const invocation = cursor.prepareInvocation(
      last.kind === 'page' && fields ? fields.toEvent(last.event) : { type: last.event },
    );
    cursor.invocation ??= invocation;
  }

  /** Goes on from an earlier event with no function run. Unless the step is exempt, XState follows it with today's guards. */
  #recall(step: Step): undefined {
    const { cursor, setting, secrets } = this.#in;
    setting.inner.recorder?.leave(step.event, true);
    if (this.#isExempt(step)) return this.#skip(step);
    this.#restore(step);
    const start = this.#begin(step);
    cursor.repeating = step.to?.state ?? true;
    // A page that no longer takes its answer asks again, but an effect must not run again.
    if (step.kind === 'page') cursor.send((start.fields as ReplyFields).toEvent(step.event));
    else cursor.require({ type: step.event });
    cursor.repeating = undefined;
    const taken = { ...step, start, marked: false, policyUses: start.policyUses };
    this.log.add({ ...step, to: describeStep(taken, setting, cursor, secrets).to });
  }

  /** Goes to where a step led before. */
  #skip(step: Step): undefined {
    const { cursor } = this.#in;
    const { state, data } = step.to as Question;
    this.#restore(step);
    if (step.partial) this.#fillNotes(this.log.record?.waiting?.notes);
    this.#begin(undefined);
    if (step.kind !== 'start' && cursor.state.remembered.has(step.event)) cursor.send({ type: step.event });
    else
      cursor.jump({
        state,
        data: data && { ...data, context: { ...cursor.data?.context, ...data.context } },
      });
    this.log.add(step);
  }

  #write(taken: TakenStep): void {
    const { setting, cursor, secrets } = this.#in;
    const { earlier } = taken.start;
    // The actions that did not run again may have left notes.
    if (earlier?.event === taken.event && !earlier.recheck && this.#hasActed(earlier))
      this.#fillNotes(earlier.notes);
    this.log.add(describeStep(taken, setting, cursor, secrets));
  }

  #restore({ notes, context }: Step): void {
    const { visit } = this.#in.setting;
    if (notes) Object.assign(visit.notes, notes);
    if (context !== undefined) visit.context = context;
  }

  #fillNotes(notes: Input = NOTHING): void {
    for (const [key, note] of Object.entries(notes)) this.#in.setting.visit.notes[key] ??= note;
  }
}
