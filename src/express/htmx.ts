import onHeaders from 'on-headers';
import { digest } from '../flow/digest.js';
import type { RequestFlow } from '../flow/request-flow.js';
import type { Problem } from '../model/visit.js';
import type { MiddlewareCall } from './middleware-call.js';
import { isFromHtmx } from './request-kinds.js';
import { beginProblem } from './send-problem.js';
import { localUrl } from './url.js';

const WAY_BACK_LIFETIME = 10 * 60_000;
const LONGEST_WAY_BACK = 1000;
/** The top-level elements of a response, whatever `hx-select` the sender has. */
const WHOLE_RESPONSE = ':not(body, :not(html, body) *)';

/** Has htmx load a whole page, so that no form lands in a fragment. It says whether that has answered the request. */
export function loadWholePage(
  call: MiddlewareCall,
  problem: Problem,
  { node, subject, request }: RequestFlow,
): boolean {
  const { request: req, response: res, cookies, state, urlKey } = call;
  // Loading a page would begin the flow again.
  if (state.progress.earlier) return false;
  if (!request) {
    const current = req.get('HX-Current-URL') ?? '';
    const back = URL.canParse(current) ? localUrl(current.replace(/#.*/, '')) : undefined;
    if (back && back !== call.url && back.length <= LONGEST_WAY_BACK && req.get('HX-Boosted') !== 'true')
      cookies.giveTicket(`back from ${node}`, urlKey, `${sessionMark(call)} ${back}`, WAY_BACK_LIFETIME);
    res.setHeader('HX-Redirect', call.url);
  } else if (subject === undefined && !cookies.takeTicket('refreshed', urlKey)) {
    // This leads to log-on only if the page is protected too, so it is tried once.
    cookies.giveTicket('refreshed', urlKey, '1');
    res.setHeader('HX-Refresh', 'true');
  } else {
    return false;
  }
  state.intercepted = true;
  beginProblem(res, problem);
  if (problem.status === 401) res.setHeader('WWW-Authenticate', 'Form');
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

/** The page that asked for this node as a fragment, if a log-on or the like has since made it possible to ask again from there. */
export function takeWayBack(call: MiddlewareCall, node: string): string | undefined {
  const [mark, back] = call.cookies.takeTicket(`back from ${node}`, call.urlKey)?.split(' ') ?? [];
  return back && mark !== sessionMark(call) && !isFromHtmx(call.request) ? localUrl(back) : undefined;
}

function sessionMark({ session }: MiddlewareCall): string {
  return digest(JSON.stringify(session.marks)).slice(0, 8);
}
