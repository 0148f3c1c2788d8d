import type { Awaitable, Input } from '../model/visit.js';
import { type Ending, Pass, type PassSetting } from '../run/pass.js';
import { NOTHING } from '../run/visit-state.js';
import type { Layer, RestingState } from '../weave/layer.js';
import type { WovenNode } from '../weave/woven-site.js';
import { copyNotes, leaks, type Secrets, type StepStart, startOfStep } from './describe-step.js';
import { contextsIn, type Flow, type LayerRecord, type Question, type Reply } from './flow.js';
import { contextLeak, subjectNotKept } from './flow-errors.js';
import { LayerLog, stepsToRecall } from './layer-log.js';
import { LayerReplay } from './layer-replay.js';
import { certainEndOf, isSameQuestion, isSameWay, partingOf, refreshed } from './resume-rules.js';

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
const NO_RECORDS: Flow['records'] = [];

/** Whether a node can have a part in a flow. Only pages and effects need remembering. */
export function takesPartInFlows({ canWait, hasEffects }: WovenNode): boolean {
  return canWait || hasEffects;
}

/** The pass that suits a node. */
export function createPass(woven: WovenNode, setting: PassSetting, continuation?: Continuation): Pass {
  return takesPartInFlows(woven) ? new FlowPass(setting, continuation) : new Pass(setting);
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
  #replay: LayerReplay | undefined;
  /** Set while a function runs. */
  #start: StepStart | undefined;
  #notesAtEntry: object = NOTHING;

  constructor(setting: PassSetting, continuation = FIRST_REQUEST) {
    super(setting);
    this.#continuation = continuation;
    this.#records = continuation.flow?.records ?? NO_RECORDS;
    setting.inner.resumes = continuation.flow !== undefined;
  }

  /** Whether the layer that waited has been passed. */
  get resumed(): boolean {
    const { flow, reply } = this.#continuation;
    const depth = reply && flow?.depth;
    return depth !== undefined && this.depth >= depth && !this.#records[depth]?.waiting;
  }

  /** The flow for the next request. */
  toFlow(): Flow {
    const depth = this.depth < this.setting.layers.length ? this.depth : undefined;
    const records = this.#records.map((record, at) =>
      record && at !== depth ? { ...record, steps: stepsToRecall(record.steps) } : record,
    );
    if (
      records.length > 0 &&
      leaks(contextsIn({ records }), this.#secrets, contextsIn(this.#continuation.flow))
    )
      throw contextLeak(this.setting.visit.node);
    return { records, depth };
  }

  /** The record of a layer, as far as this pass has come. */
  recordAt(depth: number): LayerRecord | undefined {
    return this.#records[depth];
  }

  protected override enter(layer: Layer): undefined {
    this.#replay = undefined;
    if (!layer.isRemembered) return super.enter(layer);
    this.#notesAtEntry = copyNotes(this.setting);
    const { flow, redirected } = this.#continuation;
    if (flow) {
      const standing = this.depth !== flow.depth ? 'around' : redirected ? 'passed' : 'waiting';
      this.#replay = this.#replayOf(new LayerLog(flow.records[this.depth], standing));
    }
    if (layer.rememberedStart || layer.pages.length === 0) return super.enter(layer);
    this.cursor.layer = layer;
    this.cursor.data = undefined;
    this.#layer.start();
  }

  protected override perform(): Awaitable<undefined> {
    if (this.#replay) return this.#performIn(this.#replay);
    if (this.cursor.layer.isRemembered) this.#start = startOfStep(this.setting, this.cursor);
    return super.perform();
  }

  protected override follow(
    state: RestingState,
    event: string,
    promised?: Input & { type: string },
  ): undefined {
    const start = this.#start;
    const { policyUses } = this.setting.inner;
    if (start?.earlier?.event !== event) this.cursor.repeating = undefined;
    super.follow(state, event, promised);
    this.#start = this.cursor.repeating = undefined;
    if (start && this.#isWorthKeeping(state, start)) this.#layer.ran(state, event, start, policyUses);
  }

  protected override atPage(): Awaitable<Ending | undefined> {
    const replay = this.#layer;
    const { log, question: today } = replay;
    const earlier = log.takePage(today.state, this.#subject);
    if (earlier)
      return replay.watchingFields(
        () => replay.recallPage(earlier),
        () => this.#askAgain(),
      );
    const seen = this.#awaitedPage;
    const steps = log.record?.steps ?? [];
    if (seen?.state === today.state && (isSameWay(steps, log.steps) || isSameQuestion(seen, today)))
      return this.#takeReply(refreshed(seen, today, [...steps, ...log.steps]));
    if (this.#hasLostSubject(log)) throw subjectNotKept(this.setting.visit.node);
    this.#close(log, today);
    return 'waiting';
  }

  protected override atGoal(): Awaitable<Ending | undefined> {
    if (this.#replay) {
      if (this.#turnsBack()) return;
      const end = this.#endOfReply();
      if (end) this.reply = end === 'goal' ? 'taken' : 'needless';
      this.#close(this.#replay.log);
    }
    return this.#continuation.pauseWhen?.(this) ? 'paused' : super.atGoal();
  }

  get #subject(): string | undefined {
    return this.setting.visit.subject?.id;
  }

  get #layer(): LayerReplay {
    this.#replay ??= this.#replayOf(new LayerLog());
    return this.#replay;
  }

  /** The page for which the reply is meant, if that is in this layer and was shown to this subject. */
  get #awaitedPage(): Question | undefined {
    const log = this.#replay?.log;
    const awaits = log?.standing === 'waiting' && this.#continuation.reply && this.reply === 'pending';
    return awaits && log.record?.subject === this.#subject ? log.record?.waiting : undefined;
  }

  get #secrets(): Secrets {
    const { inner, layers } = this.setting;
    const nodes = [inner.node, ...layers.flatMap(({ pages }) => pages)];
    return { nodes, forms: [this.#continuation.reply?.input, inner.nodeInput] };
  }

  #replayOf(log: LayerLog): LayerReplay {
    const { setting, cursor } = this;
    return new LayerReplay(log, {
      setting,
      cursor,
      secrets: this.#secrets,
      notesAtEntry: this.#notesAtEntry,
    });
  }

  /** A layer that shows no page asks all its checks anew and redoes what was undone, so only its lasting effects need remembering. */
  #isWorthKeeping({ kind }: RestingState, start: StepStart): boolean {
    const { layer, state: next } = this.cursor;
    if (layer.pages.length === 0) return kind === 'effect' && this.setting.inner.undoCount === start.undos;
    return this.#replay !== undefined || kind !== 'check' || next.kind !== 'goal';
  }

  #performIn(replay: LayerReplay): Awaitable<undefined> {
    const earlier = replay.log.take(this.cursor.state.path, this.#subject);
    // The earlier requests have counted these, and a long flow must not add up to the step limit.
    if (earlier) this.steps -= 1;
    else if (this.cursor.state.kind === 'effect' && this.#turnsBack()) return;
    const step = (): Awaitable<undefined> => {
      this.#start = replay.recallOrBegin(earlier);
      return this.#start && super.perform();
    };
    return replay.log.isOnRecalledAnswer ? replay.watchingFields(step, () => this.#askAgain()) : step();
  }

  #takeReply(seen: Question): undefined {
    this.reply = 'taken';
    this.#layer.takeReply(seen, this.#continuation.reply as Reply);
  }

  /** How the reply would have ended, now that its layer has gone another way. An effect that has ended otherwise may have changed the question. */
  #endOfReply(): 'goal' | 'final' | 'open' | undefined {
    const seen = this.#awaitedPage;
    const { record, steps } = this.#layer.log;
    const parting = seen && partingOf(record?.steps ?? [], steps);
    if (!seen || parting?.kind === 'undone') return undefined;
    const reply = this.#continuation.reply as Reply;
    return certainEndOf(this.cursor.layer, seen, reply, this.setting.visit, parting?.state) ?? 'open';
  }

  /** Before another way does anything or reaches the goal: a decline still counts, and an answer that the visitor has replaced does not. */
  #turnsBack(): boolean {
    if (this.#endOfReply() === 'final') this.#takeReply(this.#awaitedPage as Question);
    else if (this.#awaitedPage && this.#layer.log.isOnReplacedAnswer) this.#askAgain();
    else return false;
    return true;
  }

  #askAgain(): void {
    if (this.#layer.log.standing === 'waiting') this.reply = 'dropped';
    this.#start = undefined;
    this.#layer.rewind();
  }

  #close(log: LayerLog, waiting?: Question): void {
    if (log.standing === 'waiting' && this.reply === 'pending') this.reply = 'dropped';
    this.#records = Object.assign([...this.#records], { [this.depth]: log.toRecord(this.#subject, waiting) });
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
}
