import { STATUS_CODES } from 'node:http';
import type { Flow } from '../flow/flow.js';
import type { Continuation, FlowPass } from '../flow/flow-pass.js';
import type { Envelope } from '../flow/flow-seal.js';
import { createPass, statusOf } from '../flow/local-run.js';
import type { NavigationNode } from '../model/declare.js';
import type { Form, Problem } from '../model/visit.js';
import { isPromise } from '../run/deadline.js';
import type { Ending, Pass } from '../run/pass.js';
import type { WovenNode } from '../weave/woven-site.js';
import { randomId } from './cookies.js';
import type { Asked, Exchange } from './exchange.js';
import { NOTICES } from './refusal.js';
import { versionOf } from './router-options.js';
import { lostWarning, type Submission } from './submission.js';

/** The hidden field in which a page carries its flow. */
export const FLOW_FIELD = '_flow';

/** One request's way through a node's layers, and the page at which it stops. */
export class Journey {
  readonly exchange: Exchange;
  readonly woven: WovenNode;
  readonly pass: Pass;

  constructor(exchange: Exchange, woven: WovenNode, asked: Asked, continuation?: Continuation) {
    this.exchange = exchange;
    this.woven = woven;
    const { stepLimit } = exchange.gate.wovenSite;
    const { visit, inner } = exchange.beginVisit(woven.node, asked);
    this.pass = createPass(woven, { layers: woven.layers, stepLimit, visit, inner }, continuation);
  }

  /** The id of the subject, as far as the layers have found it. */
  get subject(): string | undefined {
    return this.pass.setting.visit.subject?.id;
  }

  /** Runs the layers, and then `then`, with no pause in between unless a function needs one. */
  run<T>(then: (ending: Ending) => Promise<T>): Promise<T> {
    const ending = this.pass.run();
    if (!isPromise(ending)) return then(ending);
    this.exchange.passing = ending;
    return Promise.resolve(ending).then(then);
  }

  /** What the next request needs in order to go on from here. */
  flowAt(ending: Ending): Flow {
    return (this.pass as FlowPass).toFlow(ending);
  }

  /** Puts a flow into an envelope for this node, this log-on and this subject. */
  enclose(
    flow: Flow,
    submission: Submission | undefined,
    lifetime = this.exchange.gate.flowLifetime,
  ): Envelope {
    const issuedAt = Date.now();
    return {
      id: randomId(),
      flowId: this.exchange.recorder?.flow,
      issuedAt,
      expiresAt: issuedAt + lifetime,
      node: this.woven.node.name,
      params: { ...this.pass.setting.visit.params },
      version: versionOf(this.woven),
      logOn: this.exchange.session.logOn,
      subject: this.subject,
      session:
        this.subject !== undefined && !this.exchange.session.logOn ? this.exchange.session.mark : undefined,
      flow,
      submission: submission && { ...submission, author: submission.author ?? this.subject },
    };
  }

  /** Shows a page whose form carries an envelope. */
  async ask(
    problem: Problem,
    page: NavigationNode | undefined,
    envelope: Envelope,
    events: readonly string[],
  ): Promise<void> {
    const { exchange } = this;
    const sealed = await exchange.gate.vault.seal(envelope, exchange.binding);
    const form: Form = { action: exchange.url, hidden: { [FLOW_FIELD]: sealed }, events };
    await exchange.present(problem, page, form);
  }

  /** Shows the page at which the pass waits. `remark` is something that Gateweave has to add. */
  wait(submission: Submission | undefined, remark = submission && lostWarning(submission)): Promise<void> {
    const { page, events } = this.pass.cursor.state;
    const problem = this.#problem();
    const detail = [problem.detail, remark].filter(Boolean).join(' ');
    const envelope = this.enclose(this.flowAt('waiting'), submission);
    return this.ask({ ...problem, ...(detail && { detail }) }, page, envelope, events);
  }

  /** Shows why the pass was refused. */
  refuse(): Promise<void> {
    if (this.pass.thrown)
      return this.exchange.present(this.pass.thrown.status === 404 ? NOTICES.notFound : NOTICES.denied);
    return this.exchange.present(this.#problem(), this.pass.cursor.state.page);
  }

  #problem(): Problem {
    const { name, title } = this.pass.cursor.state;
    const status = statusOf(this.pass);
    const { detail, retryAt, data } = this.pass.setting.inner.explanation ?? {};
    return {
      status,
      title: title ?? STATUS_CODES[status] ?? 'Refused',
      state: name,
      ...(detail && { detail }),
      ...(retryAt && { retryAt }),
      ...(data && { data }),
    };
  }
}
