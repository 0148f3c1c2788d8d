import { BODY_LIMIT, type Body, isForm } from './body.js';
import type { Exchange } from './exchange.js';
import { FLOW_FIELD } from './journey.js';
import { NOTICES, Refusal } from './refusal.js';
import { isCrossSite } from './request-kinds.js';

import { type Outlet, Resumption, restart, usableUntil } from './resumption.js';

/** Whether a POST is a reply to a page. One that is too large or broken is known by its first bytes. */
export function isReply({ input, raw }: Body): boolean {
  if (!(input instanceof Refusal)) return Object.hasOwn(input, FLOW_FIELD);
  return raw !== undefined && new RegExp(`(^|&)${FLOW_FIELD}=|"${FLOW_FIELD}"\\s*:`).test(raw.toString());
}

/** Leaves a POST that is no reply to the application, unless it is a form too large to tell. */
export function passOn({ request, next }: Exchange, body: Body | undefined): void {
  if (body?.raw && !body.whole && isForm(request)) throw new Refusal(NOTICES.tooLarge);
  next();
}

/** Takes a visitor's reply to a page that waits. */
export async function reply(exchange: Exchange, body: Body, outlet: Outlet): Promise<void> {
  const { request: req, gate, cookies } = exchange;
  if (isCrossSite(req, gate.trustedOrigins)) throw new Refusal(NOTICES.crossSite);
  if (body.input instanceof Refusal) throw body.input;
  if (body.size > BODY_LIMIT) throw new Refusal(NOTICES.tooLarge);
  if (!cookies.browser) throw new Refusal(NOTICES.noCookies);
  exchange.keepPrivate();
  const { [FLOW_FIELD]: sealed, event, ...input } = body.input;
  const envelope = await gate.vault.open(sealed, exchange.binding);
  const woven = envelope && gate.wovenSite.nodes.get(envelope.node);
  if (exchange.recorder) {
    const { target, flow } = exchange.recorder;
    Object.assign(exchange.recorder, {
      fields: input,
      target: woven?.layers ?? target,
      flow: envelope?.flowId ?? flow,
    });
  }
  if (!envelope || !woven || Date.now() > usableUntil(envelope)) {
    if (envelope?.submission || !outlet.answersGet()) throw new Refusal(NOTICES.expired);
    return restart(
      exchange,
      envelope ? 'the page had expired' : 'the form is from another browser, URL or key',
    );
  }
  if (envelope.submission && !outlet.serves(woven)) return outlet.decline(envelope.submission);
  await exchange.identify();
  const resumption = new Resumption(exchange, woven, envelope, outlet);
  await gate.repeats.run(
    body.input,
    () => resumption.take(event, input),
    (handover) => resumption.repeat(handover),
  );
}
