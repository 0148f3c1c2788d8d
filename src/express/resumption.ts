import type { Flow } from '../flow/flow.js';
import type { FlowPass } from '../flow/flow-pass.js';
import type { Envelope } from '../flow/flow-seal.js';
import { checkOffer } from '../flow/local-run.js';
import type { Awaitable, Input } from '../model/visit.js';
import type { WovenNode } from '../weave/woven-site.js';
import { TICKET_LIFETIME } from './cookies.js';
import { deliver, type Handler } from './delivery.js';
import type { Exchange } from './exchange.js';
import { Journey } from './journey.js';
import { NOTICES, Refusal } from './refusal.js';
import type { Handover } from './repeats.js';
import { versionOf } from './router-options.js';
import { inputOf, lostNotice, restore, type Submission } from './submission.js';

/** What the router or guard that received a reply can do with it. */
export interface Outlet {
  /** Whether this URL answers GET, so that a flow can start again there. */
  readonly answersGet: () => boolean;
  /** Whether a request for this node can be handed to its handler from here. */
  readonly serves: (woven: WovenNode) => boolean;
  /** Leaves a reply to the route further on that serves its node. */
  readonly decline: (kept: Submission) => Awaitable<void>;
  /** Whether handlers here expect `req.body` to be set, and have no parser of their own. */
  readonly parses: boolean;
  readonly handler: Handler;
}

/** How long a kept form outlasts its page. Until then the visitor can still confirm it. */
const SUBMISSION_GRACE = 24 * 60 * 60_000;
const CONFIRMATION = { name: 'The confirmation', events: ['confirm', 'cancel'] };

/** Until when an envelope is of any use. */
export function usableUntil({ expiresAt, submission }: Envelope): number {
  return expiresAt + (submission ? SUBMISSION_GRACE : 0);
}

/** Sends the visitor back to the URL, where the flow starts again. A ticket for no node tells the page there why. */
export function restart(exchange: Exchange, cause: string): undefined {
  exchange.cookies.giveTicket(exchange.recorder?.flow ?? 'restarted', exchange.urlKey);
  exchange.redirect(exchange.url, `${cause} and the flow must start again`);
}

/** The continuation of one opened envelope. */
export class Resumption {
  readonly #exchange: Exchange;
  readonly #woven: WovenNode;
  readonly #envelope: Envelope;
  readonly #outlet: Outlet;

  constructor(exchange: Exchange, woven: WovenNode, envelope: Envelope, outlet: Outlet) {
    this.#exchange = exchange;
    this.#woven = woven;
    this.#envelope = envelope;
    this.#outlet = outlet;
  }

  /** Uses up the envelope and goes on with its flow, or starts that again if it no longer holds. */
  async take(event: unknown, input: Input): Promise<Handover | undefined> {
    const [exchange, envelope] = [this.#exchange, this.#envelope];
    const { flow, submission, params } = envelope;
    const stale = this.#whyStale();
    if (stale && !submission) return restart(exchange, stale);
    if (!stale) this.#checkEvent(event);
    // The mark outlasts the form a little, for servers whose clocks differ.
    if (!(await exchange.gate.vault.spend(envelope, usableUntil(envelope) + TICKET_LIFETIME)))
      return this.#refuseSecond();
    if (!submission || (flow.waiting && !stale))
      return this.#resume({ event: event as string, input }, submission);
    const journey = new Journey(exchange, this.#woven, { params, method: submission.method });
    if (!flow.waiting && event === 'cancel')
      return void exchange.redirect(exchange.request.visit.home, 'they cancelled the kept form');
    if (stale) return this.#confirm(journey, { records: [] }, submission);
    return this.#resume(undefined, { ...submission, unconfirmed: false });
  }

  /** Answers the second click of a double click as the first was answered. */
  async repeat(handover: Handover | undefined): Promise<void> {
    const holds = handover?.session
      ? await this.#exchange.session.adopt(handover.session)
      : !this.#whyStale();
    if (!handover || !holds) return this.#refuseSecond();
    if (!handover.first) throw new Refusal(NOTICES.alreadySent);
    if (!handover.ticket) return this.#exchange.imitate(handover.first);
    this.#follow(handover.ticket, 'this was the second click of a double click');
  }

  #whyStale(): string | undefined {
    const { session, identified } = this.#exchange;
    const { expiresAt, version, logOn, subject, session: mark } = this.#envelope;
    const otherSession = logOn !== session.logOn || (mark !== undefined && mark !== session.mark);
    if (otherSession || (identified !== undefined && identified.id !== subject))
      return 'they have logged on or off since the page';
    if (Date.now() > expiresAt) return 'the page had expired';
    return version === versionOf(this.#woven) ? undefined : 'the rules have changed since the page';
  }

  #checkEvent(event: unknown): void {
    const { waiting } = this.#envelope.flow;
    const wrong = checkOffer(
      (waiting && this.#woven.layers[waiting.depth]?.state(waiting.state)) ?? CONFIRMATION,
      event,
    );
    if (wrong) throw new Refusal({ status: 400, title: 'Unknown event', detail: wrong.message });
  }

  #refuseSecond(): undefined {
    if (this.#envelope.submission) throw new Refusal(NOTICES.alreadySent);
    return restart(this.#exchange, 'the form was used before');
  }

  #follow(ticket: string, cause?: string): void {
    this.#exchange.cookies.giveTicket(ticket, this.#exchange.urlKey, this.#woven.node.name);
    this.#exchange.redirect(this.#exchange.url, cause);
  }

  #resume(
    answer: { event: string; input: Input } | undefined,
    submission: Submission | undefined,
  ): Promise<Handover | undefined> {
    const [exchange, woven, envelope] = [this.#exchange, this.#woven, this.#envelope];
    const { flow, params } = envelope;
    const sessionBefore = exchange.request.sessionID;
    const needsConfirmation = ({ replied }: FlowPass): boolean =>
      Boolean(submission?.unconfirmed) ||
      (answer !== undefined && (!replied || journey.subject !== envelope.subject));
    const newSession = (): string | undefined =>
      exchange.request.sessionID === sessionBefore ? undefined : exchange.request.sessionID;
    const forgetsSubject = (pass: FlowPass): boolean => pass.identified && !newSession();
    // A GET goes on after a redirect, so that reloading the node never sends a password again.
    const pauseWhen = (pass: FlowPass): boolean =>
      submission
        ? isForeign(submission, journey) ||
          (pass.resumed && (submission.lost !== undefined || needsConfirmation(pass)))
        : pass.resumed && !((pass.holdsEffect || forgetsSubject(pass)) && this.#outlet.serves(woven));
    const journey: Journey = new Journey(
      exchange,
      woven,
      { params, method: submission?.method ?? 'GET', input: submission && inputOf(submission) },
      { flow, reply: answer, pauseWhen },
    );

    return journey.run(async (ending): Promise<Handover | undefined> => {
      const pass = journey.pass as FlowPass;
      let ticket: string | undefined;
      if (ending === 'shown') {
        restore(exchange.request, submission, this.#outlet.parses);
        await deliver(exchange, woven, pass.setting.inner.undo, this.#outlet.handler);
        return { first: undefined, ticket, session: newSession() };
      }
      if (ending === 'refused') await journey.refuse();
      else if (forgetsSubject(pass)) throw subjectNotKept(woven);
      else if (ending === 'waiting')
        await journey.wait(submission && { ...submission, unconfirmed: needsConfirmation(pass) });
      else if (submission) await this.#confirm(journey, journey.flowAt(ending), submission);
      // Going on would show a node that the visitor may just have declined.
      else if (!pass.replied && journey.subject === envelope.subject) throw new Refusal(NOTICES.outdated);
      else ticket = await this.#park(journey);
      return { first: exchange, ticket, session: newSession() };
    });
  }

  async #park(journey: Journey): Promise<string> {
    const parked = journey.enclose(journey.flowAt('paused'), undefined, TICKET_LIFETIME);
    await this.#exchange.gate.vault.park(parked, this.#exchange.binding);
    this.#follow(parked.id);
    return parked.id;
  }

  /** Asks whether a kept form should be applied, because it is no longer certain that its sender still wants that. */
  async #confirm(journey: Journey, flow: Flow, submission: Submission): Promise<undefined> {
    if (isForeign(submission, journey)) throw new Refusal(NOTICES.otherSender);
    if (submission.lost) throw new Refusal(lostNotice(submission.lost));
    const fields = inputOf(submission);
    const mayRead =
      !(fields instanceof Refusal) && (submission.author ?? journey.subject) === journey.subject;
    const problem = {
      status: 409,
      title: 'Send your form now?',
      detail: `The form that you sent to ${this.#exchange.url} has not been applied yet.`,
      ...(mayRead && { data: { fields } }),
    };
    await journey.ask(problem, undefined, journey.enclose(flow, submission), CONFIRMATION.events);
  }
}

function isForeign({ author }: Submission, { subject }: Journey): boolean {
  return author !== undefined && subject !== undefined && subject !== author;
}

function subjectNotKept({ node }: WovenNode): Error {
  return new Error(
    `A layer of "${node.name}" sets visit.subject after a page, and the next request would not know it. Keep it with visit.startSession(), and read it back in the layer's first check.`,
  );
}
