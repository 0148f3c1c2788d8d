import { quoted } from '../model/problems.js';
import { toList } from '../model/statechart.js';
import type { Awaitable, Explanation, Input, Status, Subject } from '../model/visit.js';
import type { Policy } from '../policy/policy.js';
import { type Listener, Recorder } from '../trace/recorder.js';
import type { Blueprint, WovenNode } from '../weave/blueprint.js';
import type { RestingState } from '../weave/layer.js';
import { actingAs, ambient } from './ambient.js';
import { isPromise, withDeadline } from './deadline.js';
import type { Flow } from './flow.js';
import { type Continuation, FlowPass } from './flow-pass.js';
import { LiveVisit, type VisitOptions } from './live-visit.js';
import { type Ending, Pass, type PassSetting } from './pass.js';
import { LocalSession } from './session.js';
import { NOTHING, type Surroundings, VisitState } from './visit-state.js';

/** Where a visit without HTTP stands. A run never changes; `send` gives the next one. */
export interface Run {
  readonly status: Status;
  /** The layer, then the state: `Terms.AskTerms`. */
  readonly state: string;
  /** The events that the waiting page offers. Empty unless the run waits. */
  readonly events: readonly string[];
  /** The status that HTTP would give. */
  readonly httpStatus: number;
  readonly subject: Subject | undefined;
  readonly notes: Readonly<Record<string, unknown>>;
  /** What the layer that waits or refuses has told the visitor. */
  readonly explanation: Explanation | undefined;
  /** Answers the waiting page with an event and its form fields. Rejects an event that is not on offer. */
  send(event: string, input?: Input): Promise<Run>;
}

/** The pass that suits a node: only one with pages needs a memory. */
export function createPass(woven: WovenNode, setting: PassSetting, continuation?: Continuation): Pass {
  return woven.canWait ? new FlowPass(setting, continuation) : new Pass(setting);
}

/** The HTTP status of a pass that ended at a page or a refusal. */
export function statusOf({ thrown, cursor, setting }: Pass): number {
  if (thrown) return thrown.status;
  return cursor.state.status ?? (cursor.state.kind === 'page' && !setting.visit.subject ? 401 : 403);
}

/** The error for an event that a page does not offer, if this is one. */
export function checkOffer(
  { name, events }: Pick<RestingState, 'name' | 'events'>,
  event: unknown,
): Error | undefined {
  if (typeof event === 'string' && events.includes(event)) return undefined;
  const fault =
    typeof event === 'string'
      ? `does not offer the event "${event.slice(0, 80)}"`
      : 'needs one field "event"';
  return new Error(`${name} ${fault}. Send one of: ${quoted(events)}.`);
}

/** One visit without HTTP. */
export interface Errand {
  readonly blueprint: Blueprint;
  readonly woven: WovenNode;
  readonly options: VisitOptions;
  readonly surroundings?: Surroundings;
  readonly continuation?: Continuation & { readonly flowId?: string | undefined };
  /** Gets this visit's trace, besides the site's observers. */
  readonly listener?: Listener;
}

/** Runs a visit, synchronously if its functions allow and nobody observes it. */
export function startRun(errand: Errand): Awaitable<LocalRun> {
  if (lacksPolicy(errand)) return withPolicy(errand, startRun);
  if (errand.listener || errand.blueprint.observers.size > 0) return recordRun(errand);
  return finish(errand, begin(errand, errand.surroundings));
}

function lacksPolicy({ blueprint, surroundings }: Errand): boolean {
  return blueprint.authority !== undefined && !surroundings?.policy;
}

function withPolicy<T>(errand: Errand, then: (errand: Errand) => Awaitable<T>): Awaitable<T> {
  const { authority } = errand.blueprint;
  const go = (policy: Policy | undefined): Awaitable<T> =>
    then({ ...errand, surroundings: { ...errand.surroundings, policy, authority } });
  const policy = currentPolicy(errand.blueprint);
  return isPromise(policy) ? policy.then(go) : go(policy);
}

/** The policy for a request that begins now, if the site has one. */
export function currentPolicy({ authority, timeLimit }: Blueprint): Awaitable<Policy | undefined> {
  const policy = authority?.current();
  return policy instanceof Promise ? withDeadline(policy, timeLimit, 'Reading the policy') : policy;
}

function walk(pass: Pass): Awaitable<Ending> {
  return ambient.storage ? actingAs(pass.setting.visit, () => pass.run()) : pass.run();
}

function begin(
  { blueprint, woven, options, continuation }: Errand,
  surroundings: Surroundings | undefined,
): Pass {
  const inner = new VisitState(woven.node, blueprint.timeLimit, options.input, surroundings);
  const visit = new LiveVisit(inner, options);
  return createPass(
    woven,
    { layers: woven.layers, stepLimit: blueprint.stepLimit, visit, inner },
    continuation,
  );
}

function finish(errand: Errand, pass: Pass): Awaitable<LocalRun> {
  const ending = walk(pass);
  return isPromise(ending)
    ? ending.then((end) => new LocalRun(errand, pass, end))
    : new LocalRun(errand, pass, ending);
}

async function recordRun(errand: Errand): Promise<LocalRun> {
  const recorder = new Recorder(errand.woven.layers);
  recorder.flow = errand.continuation?.flowId ?? recorder.id;
  recorder.fields = errand.continuation?.reply?.input;
  const pass = begin(errand, { ...errand.surroundings, recorder });
  const { visit, inner } = pass.setting;
  let run: LocalRun | undefined;
  try {
    run = await finish(errand, pass);
    return run;
  } catch (error) {
    recorder.fail(error, false);
    throw error;
  } finally {
    const data = { query: visit.query, ...inner.dataFor(visit) };
    recorder.publish([...errand.blueprint.observers, ...toList(errand.listener)], {
      subject: visit.subject,
      data,
      status: run?.httpStatus,
    });
  }
}

/** The status that a visit would have, with no effect or action run. */
export async function probe(errand: Errand): Promise<Status> {
  if (lacksPolicy(errand)) return withPolicy(errand, probe);
  const { blueprint, woven, options, surroundings } = errand;
  const inner = new VisitState(woven.node, blueprint.timeLimit, options.input, surroundings);
  inner.quiet = true;
  const visit = new LiveVisit(inner, options);
  const pass = new Pass({ layers: woven.layers, stepLimit: blueprint.stepLimit, visit, inner, dry: true });
  const ending = await walk(pass);
  await inner.undo.unwind();
  return ending as Status;
}

const NO_EVENTS: readonly string[] = Object.freeze([]);

/** The `Run` that `site.visit` gives. */
export class LocalRun implements Run {
  readonly status: Status;
  readonly state: string;
  readonly events: readonly string[];
  readonly httpStatus: number;
  readonly subject: Subject | undefined;
  readonly notes: Readonly<Record<string, unknown>>;
  readonly explanation: Explanation | undefined;
  readonly #errand: Errand;
  readonly #pass: Pass;
  readonly #flow: Flow | undefined;

  constructor(errand: Errand, pass: Pass, ending: Ending) {
    const { visit, inner } = pass.setting;
    this.status = ending as Status;
    this.state = pass.cursor.state.name;
    this.events = ending === 'waiting' ? pass.cursor.state.events : NO_EVENTS;
    this.httpStatus = ending === 'shown' ? 200 : statusOf(pass);
    this.subject = visit.subject;
    this.notes = visit.notes;
    this.explanation = inner.explanation;
    this.#errand = errand;
    this.#pass = pass;
    this.#flow = ending === 'waiting' ? (pass as FlowPass).toFlow(ending) : undefined;
  }

  async send(event: string, input: Input = NOTHING): Promise<Run> {
    const session = new LocalSession(this.#pass.setting.visit.session);
    return startRun({
      ...this.#errand,
      surroundings: { session },
      continuation: this.continueWith(event, input),
    });
  }

  /** What the next pass needs in order to take a reply. */
  continueWith(event: string, input: Input): NonNullable<Errand['continuation']> {
    if (!this.#flow) {
      throw new Error(
        `This run is ${this.status} at ${this.state} and waits for no event. Start a new visit.`,
      );
    }
    const refusal = checkOffer(this.#pass.cursor.state, event);
    if (refusal) throw refusal;
    return { flow: this.#flow, reply: { event, input }, flowId: this.#pass.setting.inner.recorder?.flow };
  }
}
