import type { Awaitable, Input } from '../model/visit.js';
import { type Ending, Pass, type PassSetting } from '../run/pass.js';
import { NOTHING } from '../run/visit-state.js';
import type { Layer, RestingState } from '../weave/layer.js';
import type { WovenNode } from '../weave/woven-site.js';
import {
  changes,
  describeStep,
  keptNotes,
  leaks,
  type Secrets,
  type StepStart,
  type TakenStep,
} from './describe-step.js';
import {
  contextsIn,
  type Flow,
  holdsFor,
  type LayerRecord,
  type Question,
  type Reply,
  type Step,
} from './flow.js';
import { contextLeak, markedWithSecret, secretNeededAgain, subjectNotKept } from './flow-errors.js';
import { LayerLog, stepsToRecall } from './layer-log.js';
import { goneForm, namesOf, ReplyFields } from './reply-fields.js';
import {
  certainEndOf,
  isExempt,
  isSameQuestion,
  isSameWay,
  partingOf,
  readsFields,
  refreshed,
} from './resume-rules.js';

/** What a pass goes on from. It changes neither the flow nor the reply. */
export interface Continuation {
  readonly flow?: Flow | undefined;
  readonly reply?: Reply | undefined;
  /** Whether this request follows the redirect after a reply. */
  readonly redirected?: boolean;
  /** Asked after each layer: whether to stop there, and go on in the next request. */
  readonly pauseWhen?: ((pass: FlowPass) => boolean) | undefined;
}

/** What has become of a reply. If its layer now passes without the page, it is `needless`, and if it can no longer count, `dropped`. */
export type ReplyStatus = 'pending' | 'taken' | 'needless' | 'dropped';

const FIRST_REQUEST: Continuation = {};
const START = '';

/** The pass that suits a node: only pages and effects need a memory. */
export function createPass(woven: WovenNode, setting: PassSetting, continuation?: Continuation): Pass {
  return woven.canWait || woven.hasEffects ? new FlowPass(setting, continuation) : new Pass(setting);
}

/**
 * A pass that takes a flow and a reply to the next flow. Every layer runs from its start, the waiting one too, and `isExempt` says which of
 * its earlier steps are not asked again.
 */
export class FlowPass extends Pass {
  reply: ReplyStatus = 'pending';
  readonly #continuation: Continuation;
  #records: Flow['records'];
  /** Most first requests have nothing to write down, and never make one. */
  #log: LayerLog | undefined;
  #start: StepStart | undefined;
  #notesAtEntry: object = NOTHING;

  constructor(setting: PassSetting, continuation = FIRST_REQUEST) {
    super(setting);
    this.#continuation = continuation;
    this.#records = continuation.flow?.records ?? [];
    setting.inner.resumes = continuation.flow !== undefined;
  }

  /** Whether the layer that waited has been passed. */
  get resumed(): boolean {
    const { flow, reply } = this.#continuation;
    const depth = reply && flow?.depth;
    return depth !== undefined && this.depth >= depth && !this.#records[depth]?.waiting;
  }

  /** The flow for the next request. */
  toFlow(ending: Ending): Flow {
    const depth = ending === 'shown' ? undefined : this.depth;
    const records = this.#records.map((record, at) =>
      record && at !== depth ? { ...record, steps: stepsToRecall(record.steps) } : record,
    );
    if (leaks(contextsIn({ records }), this.#secrets, contextsIn(this.#continuation.flow)))
      throw contextLeak(this.setting.visit.node);
    return { records, depth };
  }

  /** The record of a layer, as far as this pass has come. */
  recordAt(depth: number): LayerRecord | undefined {
    return this.#records[depth];
  }

  protected override enter(layer: Layer): undefined {
    const { flow, redirected } = this.#continuation;
    const standing = this.depth !== flow?.depth ? 'around' : redirected ? 'passed' : 'waiting';
    this.#log = flow && new LayerLog(flow.records[this.depth], standing);
    this.#notesAtEntry = layer.hasPages ? this.#copyNotes() : NOTHING;
    if (!layer.isRemembered || layer.rememberedStart) return super.enter(layer);
    this.cursor.layer = layer;
    this.cursor.data = undefined;
    const earlier = this.#log?.take(START, this.#subject);
    if (earlier && this.#isExempt(earlier)) return this.#skip(earlier);
    const start = this.#begin(earlier);
    super.enter(layer);
    this.cursor.repeating = undefined;
    if (!layer.rememberedStart)
      this.#write({
        kind: 'start',
        state: START,
        event: START,
        start,
        marked: false,
        policyUses: start.policyUses,
      });
  }

  protected override perform(): Awaitable<undefined> {
    if (!this.cursor.layer.isRemembered) return super.perform();
    const earlier = this.#log?.take(this.cursor.state.path, this.#subject);
    // The earlier requests have counted these, and a long flow must not add up to the step limit.
    if (earlier) this.steps -= 1;
    else if (this.cursor.state.kind === 'effect' && this.#turnsBack()) return;
    return this.#log?.page ? this.#unlessFieldsAreGone(() => this.#perform(earlier)) : this.#perform(earlier);
  }

  protected override follow(
    state: RestingState,
    event: string,
    promised?: Input & { type: string },
  ): undefined {
    const start = this.#start;
    if (!start) return super.follow(state, event, promised);
    const { policyUses } = this.setting.inner;
    const { earlier } = start;
    if (earlier?.event !== event) this.cursor.repeating = undefined;
    super.follow(state, event, promised);
    this.#start = this.cursor.repeating = undefined;
    if (!this.#log && state.kind === 'check' && this.cursor.state.kind === 'goal') return;
    if (earlier?.kind === 'undone' && earlier.lacksField && earlier.event !== event)
      throw secretNeededAgain(state.name);
    const kind = state.kind === 'effect' ? 'lasting' : state.kind === 'invoke' ? 'promise' : 'check';
    const last = this.#log?.steps.at(-1);
    const feeder = kind === 'promise' && last?.kind === 'promise' ? last : undefined;
    this.#write({ kind, state: state.path, event, start, marked: state.recheck, policyUses, feeder });
  }

  protected override atPage(): Awaitable<Ending | undefined> {
    this.#log ??= new LayerLog();
    const [log, today] = [this.#log, this.#question];
    const earlier = log.takePage(today.state, this.#subject);
    if (earlier) {
      log.page = {
        position: today,
        index: log.steps.length,
        form: goneForm(earlier.names),
        sameQuestion: isSameQuestion(earlier.from, today),
      };
      return this.#unlessFieldsAreGone(() => this.#recall(earlier));
    }
    const seen = this.#awaitedPage;
    const steps = log.record?.steps ?? [];
    if (seen?.state === today.state && (isSameWay(steps, log.steps) || isSameQuestion(seen, today)))
      return this.#takeReply(refreshed(seen, today, [...steps, ...log.steps]));
    if (this.#hasLostSubject(log)) throw subjectNotKept(this.setting.visit.node);
    this.#close(log, today);
    return 'waiting';
  }

  protected override atGoal(): Awaitable<Ending | undefined> {
    if (this.#turnsBack()) return;
    const end = this.#endOfReply();
    if (end) this.reply = end === 'goal' ? 'taken' : 'needless';
    if (this.#log) this.#close(this.#log);
    return this.#continuation.pauseWhen?.(this) ? 'paused' : super.atGoal();
  }

  get #subject(): string | undefined {
    return this.setting.visit.subject?.id;
  }

  /** The page for which the reply is meant, if that is in this layer and was shown to this subject. */
  get #awaitedPage(): Question | undefined {
    const log = this.#log;
    const awaits = log?.standing === 'waiting' && this.#continuation.reply && this.reply === 'pending';
    return awaits && log.record?.subject === this.#subject ? log.record?.waiting : undefined;
  }

  get #question(): Question {
    const notes = changes(this.#notesAtEntry, this.setting.inner.notes ?? NOTHING);
    return { ...this.cursor.position, notes: keptNotes(notes, this.#secrets) };
  }

  get #secrets(): Secrets {
    const { inner, layers } = this.setting;
    const pages = layers.flatMap((layer) => [...layer.states.values()].map(({ page }) => page));
    return { nodes: [inner.node, ...pages], forms: [this.#continuation.reply?.input, inner.nodeInput] };
  }

  /** How the reply would have ended, now that its layer has gone another way. An effect that has ended otherwise may have changed the question. */
  #endOfReply(): 'goal' | 'final' | 'open' | undefined {
    const seen = this.#awaitedPage;
    const parting = seen && partingOf(this.#log?.record?.steps ?? [], this.#log?.steps ?? []);
    if (!seen || parting?.kind === 'undone') return undefined;
    const reply = this.#continuation.reply as Reply;
    return certainEndOf(this.cursor.layer, seen, reply, this.setting.visit, parting?.state) ?? 'open';
  }

  /** Before another way does anything or reaches the goal: a decline still counts, and an answer that the visitor has replaced does not. */
  #turnsBack(): boolean {
    if (this.#endOfReply() === 'final') this.#takeReply(this.#awaitedPage as Question);
    else if (this.#awaitedPage && this.#log?.isOnReplacedAnswer) this.#askAgain(this.#log);
    else return false;
    return true;
  }

  #askAgain(log: LayerLog): void {
    if (log.standing === 'waiting') this.reply = 'dropped';
    this.setting.inner.fields = this.#start = this.cursor.repeating = undefined;
    this.cursor.jump(log.rewind());
  }

  #perform(earlier: Step | undefined): Awaitable<undefined> {
    const retried = this.#log?.retried(this.cursor.position, earlier);
    if (retried)
      return this.#recall(
        { kind: 'retry', state: retried.state, event: retried.event, to: retried.to },
        false,
      );
    if (earlier && (earlier.kind === 'lasting' || this.#isExempt(earlier)) && earlier.kind !== 'retry')
      return this.#recall(earlier);
    this.#start = this.#begin(earlier);
    if (this.cursor.state.kind === 'invoke') this.#preparePromise(this.#start);
    return super.perform();
  }

  /** Works out a promise's input within its own step, so that what the input reads counts for the promise. A skipped step has left none. */
  #preparePromise({ fields }: StepStart): void {
    const last = this.#log?.steps.at(-1);
    if (!last || last.kind === 'promise' || (this.cursor.invocation && !fields && !last.recheck)) return;
    const event = last.kind === 'page' && fields ? fields.toEvent(last.event) : { type: last.event };
    const invocation = this.cursor.prepareInvocation(event);
    this.cursor.invocation ??= invocation;
  }

  /** Goes on from an earlier event with no function run. Unless the step is exempt, XState follows it with today's guards. */
  #recall(step: Step, mayBeExempt = true): undefined {
    const { cursor } = this;
    this.setting.inner.recorder?.leave(step.event, true);
    if (mayBeExempt && this.#isExempt(step)) return this.#skip(step);
    const { fields } = this.#begin(step);
    this.#restore(step);
    cursor.repeating = step.to?.state ?? true;
    // A page that no longer takes its answer asks again, but an effect must not run again.
    if (step.kind === 'page') cursor.send((fields as ReplyFields).toEvent(step.event));
    else cursor.require({ type: step.event });
    cursor.repeating = undefined;
    this.#log?.add(step);
  }

  /** Goes to where a step led before. */
  #skip(step: Step): undefined {
    const { cursor } = this;
    const { state, data } = step.to as Question;
    this.#restore(step);
    if (step.partial) this.#fillNotes(this.#log?.record?.waiting?.notes);
    this.setting.inner.fields = this.#fieldsFor(undefined);
    const known = step.kind !== 'start' && cursor.state.remembered.has(step.event);
    if (known) cursor.send({ type: step.event });
    else
      cursor.jump({
        state,
        data: data && { ...data, context: { ...cursor.data?.context, ...data.context } },
      });
    this.#log?.add(step);
  }

  #takeReply(seen: Question): undefined {
    const { event, input } = this.#continuation.reply as Reply;
    const { cursor, setting } = this;
    this.reply = 'taken';
    this.#log?.beginReply(seen, input);
    Object.assign(setting.visit.notes, seen.notes);
    // What the checks said about the page does not hold for whatever follows it.
    setting.inner.explanation = undefined;
    if (cursor.state.path === seen.state) cursor.data = seen.data;
    else cursor.jump(seen);
    const [from, start] = [this.#question, this.#begin(undefined)];
    const marked = cursor.state.recheck;
    cursor.send((start.fields as ReplyFields).toEvent(event));
    const taken = {
      kind: 'page',
      state: seen.state,
      event,
      start,
      marked,
      policyUses: start.policyUses,
    } as const;
    this.#log?.add({ ...describeStep(taken, setting, cursor, this.#secrets), from, names: namesOf(input) });
  }

  #isExempt(step: Step): boolean {
    const log = this.#log as LayerLog;
    const state = this.cursor.layer.states.get(step.state);
    if (step.lacksField && state?.kind === 'check' && state.recheck && !state.requires)
      throw markedWithSecret(state.name);
    return (
      holdsFor(log.record, this.#subject) && isExempt(step, log.standing, log.page?.sameQuestion ?? true)
    );
  }

  #begin(earlier: Step | undefined): StepStart {
    const { visit, inner } = this.setting;
    const fields = this.#fieldsFor(earlier);
    inner.fields = fields;
    this.cursor.repeating = earlier && this.#hasActed(earlier) ? earlier.to?.state : undefined;
    const { subject, context } = visit;
    const { undoCount: undos, policyUses } = inner;
    return {
      earlier,
      fields,
      data: this.cursor.data,
      notes: this.#copyNotes(),
      subject,
      context,
      undos,
      policyUses,
    };
  }

  /** Whether a step's custom actions have had their run. Those of a plain check in an outer layer run on each request, as the check does. */
  #hasActed(step: Step): boolean {
    return (
      step.kind !== 'undone' && !step.identifies && (this.#log?.standing === 'waiting' || readsFields(step))
    );
  }

  #fieldsFor(earlier: Step | undefined): ReplyFields | undefined {
    const page = this.#log?.page;
    return page && new ReplyFields({ ...page.form, ...earlier?.fields });
  }

  #write(taken: TakenStep): void {
    const { earlier } = taken.start;
    // The actions that did not run again may have left notes.
    if (earlier?.event === taken.event && !earlier.recheck && this.#hasActed(earlier))
      this.#fillNotes(earlier.notes);
    this.#log ??= new LayerLog();
    this.#log.add(describeStep(taken, this.setting, this.cursor, this.#secrets));
  }

  #close(log: LayerLog, waiting?: Question): void {
    if (log.standing === 'waiting' && this.reply === 'pending') this.reply = 'dropped';
    this.#records = Object.assign([...this.#records], { [this.depth]: log.toRecord(this.#subject, waiting) });
  }

  /** A rerun may reach a step that wants a field which the flow has not kept. Then the page is asked again. */
  #unlessFieldsAreGone(step: () => Awaitable<undefined>): Awaitable<undefined> {
    const { inner } = this.setting;
    const log = this.#log as LayerLog;
    if (log.page?.redone) return step();
    const settle = (thrown?: [unknown]): undefined => {
      if ((inner.fields as ReplyFields | undefined)?.missed) this.#askAgain(log);
      else if (thrown) throw thrown[0];
    };
    return (async () => step())().then(settle, (error: unknown) => settle([error]));
  }

  /** Whether the layer logged the visitor on, and is back at its page only because nothing has read that log-on back. */
  #hasLostSubject({ record, steps, standing }: LayerLog): boolean {
    const loggedOn =
      record?.subject !== undefined &&
      record.steps.some(({ kind, anonymous }) => kind === 'page' && anonymous);
    // A first check that finds nobody may also mean that the account has gone since, but hardly within one redirect.
    const couldHaveRead =
      standing !== 'passed' && this.cursor.layer.member.kind === 'aspect' && steps.length > 0;
    return loggedOn && this.#subject === undefined && !couldHaveRead;
  }

  #restore({ notes, context }: Step): void {
    const { visit } = this.setting;
    if (notes) Object.assign(visit.notes, notes);
    if (context !== undefined) visit.context = context;
  }

  #fillNotes(notes: Input = NOTHING): void {
    for (const [key, note] of Object.entries(notes)) this.setting.visit.notes[key] ??= note;
  }

  #copyNotes(): object {
    const { notes } = this.setting.inner;
    return notes ? { ...notes } : NOTHING;
  }
}
