import type { KeptRequest, Part } from '../flow/request-flow.js';
import { lostNotice } from './keep-request.js';
import { MiddlewareCall } from './middleware-call.js';
import { Refusal } from './refusal.js';
import { readOriginal } from './restore-request.js';
import { runNode } from './run-node.js';

/**
 * Takes the reply for a request whose body could not be kept. Without its body that request might find another handler, so it is not sent
 * through the application. Only its nodes run, in their order, and the visitor is then told to send it again.
 */
export function runNodesAlone(
  opener: MiddlewareCall,
  parts: readonly Part[],
  lost: NonNullable<KeptRequest['lost']>,
): void {
  const [part, ...later] = parts;
  const settings = part && opener.settings.servers.get(part.node);
  const woven = part && settings?.wovenSite.nodes.get(part.node);
  if (!part || !settings || !woven) {
    opener.fail(new Refusal(lostNotice(lost)));
    return;
  }
  const call = new MiddlewareCall(settings, opener.base, opener.request, opener.response, opener.next);
  call.record(woven);
  const handler = (): void => runNodesAlone(opener, later, lost);
  call.conduct(async () =>
    runNode(call, { woven, params: part.params, body: await readOriginal(call), handler }),
  );
}
