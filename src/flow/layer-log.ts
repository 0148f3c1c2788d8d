import { isDeepStrictEqual } from 'node:util';
import type { Input } from '../model/visit.js';
import type { Position } from '../run/cursor.js';
import { holdsFor, type LayerRecord, type Question, type Step } from './flow.js';
import { readsFields, type Standing } from './resume-rules.js';

/** The page whose answer a layer is going on from. */
export interface AnsweredPage {
  readonly position: Position;
  /** How many steps came before it. */
  readonly index: number;
  readonly form: Input;
  /** Whether it would be shown today as it was when it was answered. */
  readonly sameQuestion: boolean;
  /** For the page that this request's reply answered: the undone steps that were run again before it. */
  readonly redone?: Set<Step>;
}

/** One layer's way in this request, beside its way in the flow's earlier requests. */
export class LayerLog {
  readonly record: LayerRecord | undefined;
  readonly standing: Standing;
  steps: Step[] = [];
  page: AnsweredPage | undefined;
  /** The earlier steps that this request has not come to yet. Each serves once. */
  #unused: Step[];

  constructor(record?: LayerRecord, standing: Standing = 'around') {
    this.record = record;
    this.standing = standing;
    this.#unused = [...(record?.steps ?? []), ...(record?.bypassed ?? [])];
  }

  /** The earlier step at this state. Beyond the next page only a lasting effect is looked for, unless another answer has led here and it read fields. */
  take(state: string, subject: string | undefined): Step | undefined {
    const trusted = holdsFor(this.record, subject);
    const nextPage = this.#unused.findIndex(({ kind }) => kind === 'page');
    const index = this.#unused.findIndex(
      (step, at) =>
        step.state === state &&
        (trusted || (subject === undefined && step.anonymous === true)) &&
        (nextPage < 0 || at < nextPage || outlastsPages(step) || (step.kind === 'lasting' && !this.page)),
    );
    return index < 0 ? undefined : this.#unused.splice(index, 1)[0];
  }

  /** The earlier answer to this page, if the layer has reached its goal or is the one that waits. */
  takePage(state: string, subject: string | undefined): Step | undefined {
    const counts = holdsFor(this.record, subject) && (!this.record?.waiting || this.standing === 'waiting');
    const index = counts ? this.#unused.findIndex((step) => step.state === state) : -1;
    if (index < 0) return undefined;
    const passedOver = this.#unused.splice(0, index + 1);
    this.#unused.unshift(...passedOver.filter(outlastsPages));
    return passedOver.at(-1);
  }

  /** The undone step whose run serves for this state too, because the visitor has only come back from a page to it. */
  retried({ state, data }: Position, earlier: Step | undefined): Step | undefined {
    const candidates = earlier?.kind === 'retry' ? this.steps : [...(this.page?.redone ?? [])];
    const same = candidates.find(
      (step) =>
        step.kind === 'undone' &&
        step.state === state &&
        !step.fields &&
        isDeepStrictEqual(step.from?.data, data),
    );
    if (same) this.page?.redone?.delete(same);
    return same;
  }

  /** Writes down a step. */
  add(step: Step): void {
    const { steps } = this;
    if (step.kind === 'lasting')
      this.steps = steps.map((one) => (one.settled ? one : { ...one, settled: true }));
    // A promise may be made from the output of the one before it, which no flow keeps.
    if (step.kind === 'promise' && (step.recheck || step.partial || step.identifies))
      for (let at = steps.length - 1; steps[at]?.kind === 'promise'; at--)
        steps[at] = { ...(steps[at] as Step), recheck: true };
    this.steps.push(step);
  }

  /** What follows a new answer is new, and so runs. */
  beginReply(position: Position, form: Input): void {
    this.#unused = this.#unused.filter(outlastsReplies);
    const redone = new Set(this.steps.filter(({ kind }) => kind === 'undone'));
    this.page = { position, index: this.steps.length, form, sameQuestion: true, redone };
  }

  /** The record for the next request. A round trip to the same page that left nothing behind is dropped, so retries do not make a flow grow. */
  toRecord(subject: string | undefined, waiting: Question | undefined): LayerRecord | undefined {
    const start = this.steps.findLastIndex(
      ({ kind, from }) =>
        kind === 'page' && from?.state === waiting?.state && isDeepStrictEqual(from?.data, waiting?.data),
    );
    const steps =
      start >= 0 && leftNothing(this.steps.slice(start)) ? this.steps.slice(0, start) : this.steps;
    const bypassed = holdsFor(this.record, subject) ? this.#unused.filter(outlastsReplies) : [];
    return waiting || steps.length + bypassed.length > 0 ? { subject, steps, bypassed, waiting } : undefined;
  }

  /** Whether the layer is going on from the answer of an earlier request. */
  get isOnRecalledAnswer(): boolean {
    return this.page !== undefined && !this.page.redone;
  }

  /** Whether the answer that the layer is going on from has been replaced, because its page was shown again afterwards. */
  get isOnReplacedAnswer(): boolean {
    const state = this.isOnRecalledAnswer ? this.page?.position.state : undefined;
    return (
      state !== undefined && [this.record?.waiting, ...this.#unused].some((later) => later?.state === state)
    );
  }

  /** Forgets the way from the last page on, and gives that page's place. */
  rewind(): Position {
    const { position, index } = this.page as AnsweredPage;
    this.steps.length = index;
    this.#unused = this.#unused.filter(outlastsReplies);
    this.page = undefined;
    return position;
  }
}

/** The steps that a layer needs when it runs again around an inner one. It asks all the others anew. */
export function stepsToRecall(steps: readonly Step[]): Step[] {
  return steps.filter((step) => !['start', 'check', 'promise'].includes(step.kind) || readsFields(step));
}

function outlastsPages(step: Step): boolean {
  return step.kind === 'lasting' && !readsFields(step);
}

/** An effect that looked at `input` may answer a new form otherwise. */
function outlastsReplies(step: Step): boolean {
  return outlastsPages(step) && !step.fields;
}

function leftNothing(trip: readonly Step[]): boolean {
  // After a lasting effect, the trip's checks are the only ones that are still asked again.
  const holdsLastCheck =
    trip[0]?.settled &&
    trip.some(({ kind, settled }) => !settled && (kind === 'check' || kind === 'promise'));
  return !holdsLastCheck && trip.every(({ kind, notes, context }) => kind !== 'undone' && !notes && !context);
}
