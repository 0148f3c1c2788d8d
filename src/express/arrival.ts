import { isDeepStrictEqual } from 'node:util';
import type { Flow } from '../flow/flow.js';
import type { Params } from '../model/visit.js';
import type { WovenNode } from '../weave/woven-site.js';
import type { Body } from './body.js';
import { deliver, type Handler } from './delivery.js';
import type { Exchange } from './exchange.js';
import { Journey } from './journey.js';
import { NOTICES, Refusal } from './refusal.js';
import { isCrossSite, isSafe, isSpeculative } from './request-kinds.js';
import { versionOf } from './router-options.js';
import { cookieNotSent } from './session.js';
import { inputOf, keep, type Submission } from './submission.js';

/** A request for a node, as opposed to a reply to one of its pages. */
export interface Arrival {
  readonly woven: WovenNode;
  readonly params: Params;
  /** Set for an unsafe request. */
  readonly body: Body | undefined;
  /** Set if this is a reply to a guard further on: the request that it would let through, which is what counts. */
  readonly kept?: Submission | undefined;
  readonly handler: Handler;
}

/** Runs a node's layers for a request, and shows the node, a page or a refusal. */
export async function arrive(
  exchange: Exchange,
  { woven, params, body, kept, handler }: Arrival,
): Promise<void> {
  const { request: req, gate, cookies } = exchange;
  if (!isSafe(req.method) && isCrossSite(req, gate.trustedOrigins)) throw new Refusal(NOTICES.crossSite);
  if (woven.isProtected) exchange.keepPrivate();
  if (woven.hasEffects && isSpeculative(req)) throw new Refusal(NOTICES.speculative);
  const identifying = exchange.identify();
  if (identifying) await identifying;
  // A public page that greets the visitor by name is theirs alone too.
  if (exchange.identified) exchange.keepPrivate();

  const followsRedirect = woven.canWait && req.method === 'GET' && cookies.mayHaveTicket;
  const ticket = followsRedirect && cookies.takeTicket(exchange.urlKey, woven.node.name);
  const restarted = followsRedirect && cookies.takeTicket(exchange.urlKey);
  if (restarted && exchange.recorder && /^[\da-f]{12}$/.test(restarted)) exchange.recorder.flow = restarted;
  const flow = ticket ? await redeem(exchange, ticket, woven, params) : undefined;
  const journey = new Journey(
    exchange,
    woven,
    { params, method: kept?.method ?? req.method, input: kept ? inputOf(kept) : body?.input },
    flow && { flow },
  );
  return journey.run((ending) => {
    if (ending === 'shown') return deliver(exchange, woven, journey.pass.setting.inner.undo, handler);
    if (ending === 'refused') return journey.refuse();
    if (restarted) return journey.wait(undefined, 'That page had expired. Please try again.');
    return journey.wait(kept ? { ...kept, unconfirmed: true } : body && keep(req, body));
  });
}

/** The flow that a reply parked for this request, if it still holds. */
async function redeem(
  exchange: Exchange,
  ticket: string,
  woven: WovenNode,
  params: Params,
): Promise<Flow | undefined> {
  const { gate, session, binding } = exchange;
  const envelope = await gate.vault.take(ticket, binding);
  if (!envelope) return undefined;
  if (exchange.recorder && envelope.flowId) exchange.recorder.flow = envelope.flowId;
  if (envelope.logOn !== session.logOn) {
    if (session.logOn === undefined && session.mayLoseCookie) throw cookieNotSent();
    return undefined;
  }
  const fits = envelope.node === woven.node.name && envelope.version === versionOf(woven);
  return fits && isDeepStrictEqual(envelope.params, params) ? envelope.flow : undefined;
}
