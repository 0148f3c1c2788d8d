import type { Request, Response } from 'express';
import onHeaders from 'on-headers';
import { digest } from '../flow/digest.js';
import type { Problem } from '../model/visit.js';
import type { Pass } from '../run/pass.js';
import { challengeFor } from './challenge.js';
import type { MiddlewareCall } from './middleware-call.js';
import { isFromHtmx, isSafe } from './request-kinds.js';
import { beginProblem } from './send-problem.js';
import { localUrl } from './url.js';

const WAY_BACK_LIFETIME = 10 * 60_000;
const LONGEST_WAY_BACK = 1000;
/** The top-level elements of a response, whatever `hx-select` the sender has. */
const WHOLE_RESPONSE = ':not(body, :not(html, body) *)';

/** Has htmx load a whole page, so that no form lands in a fragment. It says whether that has answered the request. */
export function loadWholePage(call: MiddlewareCall, problem: Problem, { cursor, setting }: Pass): boolean {
  const { request: req, response: res, cookies, state, urlKey } = call;
  // Loading a page would begin the flow again.
  if (state.progress.earlier) return false;
  // The page has just been loaded again for this very request, and that did not help.
  const hasTried = cookies.takeTicket('reloaded', urlKey) !== undefined;
  const logsOn = [...cursor.layer.chart.states.values()].some(({ config }) => config.meta?.logsOn);
  if (isSafe(req.method)) {
    if (!hasTried && req.get('HX-Boosted') !== 'true') keepWayBack(call, setting.visit.node);
    res.setHeader('HX-Redirect', call.url);
  } else if (logsOn && !hasTried) {
    cookies.giveTicket('reloaded', urlKey, '1');
    res.setHeader('HX-Refresh', 'true');
  } else {
    return false;
  }
  state.intercepted = true;
  beginProblem(res, problem);
  const challenge = problem.status === 401 && challengeFor(req, call.settings, call.pageFor(problem));
  if (challenge) res.setHeader('WWW-Authenticate', challenge);
  res.type('text').send(problem.title);
  return true;
}

/** Has htmx put a waiting page in the place of its whole body. By default, version 2 shows no response with a 4xx status. */
export function replaceWholeBody({ response: res }: MiddlewareCall, { status }: Problem): void {
  res.set({ 'HX-Retarget': 'body', 'HX-Reswap': 'innerHTML', 'HX-Reselect': WHOLE_RESPONSE });
  onHeaders(res, () => {
    if (res.statusCode === status) res.statusCode = 202;
  });
}

/** The local URL of the page from which htmx has sent a request. */
export function htmxPageOf(req: Request): string | undefined {
  const current = req.get('HX-Current-URL') ?? '';
  return URL.canParse(current) && current.length <= LONGEST_WAY_BACK
    ? localUrl(current.replace(/#.*/, ''))
    : undefined;
}

/** A handler that was written for htmx may answer with nothing, which would leave a browser that has sent the reply itself at the question. */
export function leavePageOnEmptyAnswer(res: Response, htmxPage: string): void {
  onHeaders(res, () => {
    const target = res.getHeader('hx-redirect');
    const isEmpty = res.statusCode === 204 || String(res.getHeader('content-length')) === '0';
    if (res.statusCode >= 300 || !(target || isEmpty || res.getHeader('hx-refresh') === 'true')) return;
    res.statusCode = 303;
    res.setHeader('Location', target ?? htmxPage);
  });
}

/** The page that asked for this node as a fragment, if a log-on or the like has since made it possible to ask again from there. */
export function takeWayBack(call: MiddlewareCall, node: string): string | undefined {
  const { cookies, urlKey, state, session } = call;
  const [mark, back] = cookies.takeTicket(`back from ${node}`, urlKey)?.split(' ') ?? [];
  // An application's own log-in comes back with no flow.
  const endsFlow = state.progress.earlier !== undefined || session.logOn === undefined;
  if (!back || !endsFlow || mark === sessionMark(call) || isFromHtmx(call.request)) return undefined;
  cookies.giveTicket('reloaded', urlKey, '1');
  return localUrl(back);
}

function keepWayBack(call: MiddlewareCall, node: string): void {
  const back = htmxPageOf(call.request);
  if (back && back !== call.url)
    call.cookies.giveTicket(
      `back from ${node}`,
      call.urlKey,
      `${sessionMark(call)} ${back}`,
      WAY_BACK_LIFETIME,
    );
}

function sessionMark({ session }: MiddlewareCall): string {
  return digest(JSON.stringify(session.marks)).slice(0, 8);
}
