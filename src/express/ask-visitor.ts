import { STATUS_CODES } from 'node:http';
import { randomId } from '../flow/digest.js';
import { TICKET_LIFETIME } from '../flow/flow-seal.js';
import { CONFIRMATION, type KeptRequest, type Part, type RequestFlow } from '../flow/request-flow.js';
import type { NavigationNode } from '../model/declare.js';
import type { Form, Problem } from '../model/visit.js';
import { type Pass, statusOf } from '../run/pass.js';
import { FLOW_FIELD, hiddenFieldsFor, withoutHidden } from './hidden-fields.js';
import { htmxPageOf, loadWholePage, replaceWholeBody } from './htmx.js';
import { headersOf, inputOf, lostNotice } from './keep-request.js';
import type { MiddlewareCall } from './middleware-call.js';
import { NOTICES, Refusal } from './refusal.js';
import { isFromHtmx } from './request-kinds.js';
import { bindingFor, isTokenClient } from './requester.js';
import { keepTargetOfHandOff } from './return-to.js';

/** Where a request stops, and what its flow carries on from there. */
export interface Stop {
  readonly node: string;
  readonly subject: string | undefined;
  readonly parts: readonly Part[];
  readonly request: KeptRequest | undefined;
}

/** Shows the page at which a pass waits. `remark` is something that Gateweave has to add. */
export async function showPage(
  call: MiddlewareCall,
  pass: Pass,
  stop: Stop,
  remark: string | undefined,
): Promise<void> {
  const { name, page, events } = pass.cursor.state;
  const problem = problemOf(pass);
  if (isFromHtmx(call.request) && loadWholePage(call, problem, pass)) return;
  const detail = [problem.detail, remark].filter(Boolean).join(' ');
  return ask(call, { ...problem, ...(detail && { detail }) }, page, {
    ...flowOf(call, stop),
    page: { name, events },
  });
}

/** Shows why a pass was refused. */
export function showRefusal(call: MiddlewareCall, pass: Pass): Promise<void> {
  if (!pass.thrown) return show(call, problemOf(pass), pass.cursor.state.page);
  return show(call, pass.thrown.status === 404 ? NOTICES.notFound : NOTICES.denied);
}

/** Asks whether a kept request should be applied, because it is no longer certain that its sender still wants that. */
export function askToConfirm(call: MiddlewareCall, stop: Stop & { request: KeptRequest }): Promise<void> {
  const { request, subject } = stop;
  if (request.lost) throw new Refusal(lostNotice(request.lost));
  const flow = flowOf(call, { ...stop, request: { ...request, unconfirmed: false } });
  const fields = inputOf({ request, headers: flow.headers });
  const added = hiddenFieldsFor(call.request, call.settings);
  const problem = {
    status: 409,
    title: 'Send your form now?',
    detail: `The form that you sent to ${call.url} has not been applied yet.`,
    ...(mayBeSender(request, subject) &&
      !(fields instanceof Refusal) && { data: { fields: withoutHidden(fields, Object.keys(added)) } }),
  };
  return ask(call, problem, undefined, flow, added);
}

/** Goes on with a GET's flow after a redirect. */
export async function redirectWithFlow(call: MiddlewareCall, stop: Stop): Promise<void> {
  if (isTokenClient(call)) return call.redirect(call.url);
  const flow = flowOf(call, stop, TICKET_LIFETIME);
  await call.settings.seal.park(flow, bindingFor(call));
  if (call.state.reply) call.state.reply.earnings = { ticket: flow.id };
  followTicket(call, flow.id);
}

/** Sends the browser to the flow's URL, with the ticket for its parked flow. */
export function followTicket(call: MiddlewareCall, ticket: string, cause?: string): void {
  call.cookies.giveTicket('flow', call.urlKey, ticket);
  call.redirect(call.url, cause);
}

/** Answers a reply whose flow no longer holds. A GET starts again at its URL, and a kept request does so if the visitor confirms it. */
export async function startAgain(
  call: MiddlewareCall,
  flow: RequestFlow | undefined,
  cause: string,
): Promise<void> {
  if (!flow?.request) {
    call.cookies.giveTicket('restart', call.urlKey, call.state.traceId ?? 'restarted');
    return call.redirect(call.url, `${cause} and the flow must start again`);
  }
  const { node, request } = flow;
  const subject = call.identified?.id;
  if (subject !== undefined && !mayBeSender(request, subject)) throw new Refusal(NOTICES.otherSender);
  return askToConfirm(call, { node, subject, parts: [], request });
}

function mayBeSender({ senders }: KeptRequest, subject: string | undefined): boolean {
  return senders.size === 0 || [...senders.values()].some((sender) => sender === subject);
}

function flowOf(call: MiddlewareCall, stop: Stop, lifetime = call.settings.flowLifetime): RequestFlow {
  const { state, settings } = call;
  const { logOn, session } = call.session.marks;
  const issuedAt = Date.now();
  return {
    ...stop,
    id: randomId(),
    traceId: state.traceId,
    issuedAt,
    expiresAt: issuedAt + lifetime,
    logOn,
    session: stop.subject !== undefined && !logOn ? session : undefined,
    base: call.base,
    trustedOrigins: [
      ...new Set([...settings.trustedOrigins, ...(state.progress.earlier?.trustedOrigins ?? [])]),
    ],
    page: undefined,
    htmxPage: state.progress.earlier ? state.progress.earlier.htmxPage : htmxPageOf(call.request),
    headers: (state.progress.earlier ?? state.original)?.headers ?? headersOf(call.request),
  };
}

async function ask(
  call: MiddlewareCall,
  problem: Problem,
  page: NavigationNode | undefined,
  flow: RequestFlow,
  added = hiddenFieldsFor(call.request, call.settings),
): Promise<void> {
  const { request: req, settings } = call;
  const { seal } = settings;
  for (const earlier of call.state.calls) {
    earlier.settings.seal.alsoOpen(seal);
    earlier.settings.servers.set(flow.node, call.settings.servers.get(flow.node));
    earlier.hearReplies?.();
  }
  const sealed = await seal.seal(
    { ...flow, hiddenNames: Object.keys(added) },
    bindingFor(call, flow.subject),
  );
  const hidden = { [FLOW_FIELD]: sealed, ...added };
  if (isFromHtmx(req)) replaceWholeBody(call, problem);
  keepTargetOfHandOff(req, call.response, call.cookies, call.url);
  return show(call, problem, page, { action: call.url, hidden, events: (flow.page ?? CONFIRMATION).events });
}

function show(call: MiddlewareCall, problem: Problem, node?: NavigationNode, form?: Form): Promise<void> {
  const page = call.pageFor(problem, node, form);
  if (call.state.reply) call.state.reply.earnings = { page };
  return call.present(page);
}

function problemOf(pass: Pass): Problem {
  const { name, title } = pass.cursor.state;
  const status = statusOf(pass);
  const { detail, retryAt, data } = pass.setting.inner.explanation ?? {};
  return {
    status,
    title: title ?? STATUS_CODES[status] ?? 'Refused',
    state: name,
    ...(detail && { detail }),
    ...(retryAt && { retryAt }),
    ...(data && { data }),
  };
}
