import type { Pass } from '../run/pass.js';
import type { LayerRecord } from './flow.js';
import type { FlowPass } from './flow-pass.js';
import type { KeptRequest, Part, RequestFlow } from './request-flow.js';
import { survivesRedirect } from './resume-rules.js';

/** A reply, at the node that waited for it. */
export interface DeliveredReply {
  readonly flow: RequestFlow;
  readonly part: Part;
  /** Whether the reply has started a session, or given it a new id. */
  readonly hasNewSession: () => boolean;
  /** Whether the application has an `identify`, which can read a log-on back. */
  readonly canIdentify: boolean;
  /** Whether the client keeps the cookie that carries a flow over a redirect. */
  readonly canRedirect: boolean;
}

/**
 * What follows once a reply has passed its layer. A GET goes on after a redirect where it can, so that reloading the node never sends a
 * password again. A kept request goes on at once, unless it is no longer certain that its sender still wants that.
 */
export function nextAfter(
  reply: DeliveredReply,
  pass: FlowPass,
): 'go on' | 'redirect' | 'confirm' | 'outdated' {
  const { flow, part } = reply;
  if (flow.request) return flow.request.lost || needsConfirmation(reply, pass) ? 'confirm' : 'go on';
  // Going on would show a node that the visitor may just have declined.
  if (pass.reply === 'dropped' && pass.setting.visit.subject?.id === flow.subject) return 'outdated';
  if (!reply.canRedirect && pass.reply !== 'dropped') return 'go on';
  const record = pass.recordAt(part.depth as number);
  const isLost =
    forgetsSubject(reply, pass) || logsOnAlone(reply, pass) || (record && !survivesRedirect(record));
  return isLost && pass.reply === 'taken' ? 'go on' : 'redirect';
}

/** Whether the visitor must say again that the kept request should be applied. */
export function needsConfirmation(reply: DeliveredReply, pass: FlowPass): boolean {
  const changedHands = pass.setting.visit.subject?.id !== reply.flow.subject && !logsOnAlone(reply, pass);
  return Boolean(reply.flow.request?.unconfirmed) || pass.reply !== 'taken' || changedHands;
}

/** Whether the reply has changed who the subject is, and no session says so to the next request. */
export function forgetsSubject(reply: DeliveredReply, pass: FlowPass): boolean {
  return changesSubject(reply, pass) && !reply.hasNewSession();
}

/** Whether a node has found another subject than the one who sent the kept request. */
export function isOtherSender({ senders }: KeptRequest, { setting: { visit } }: Pass): boolean {
  return visit.subject !== undefined && (senders.get(visit.node) ?? visit.subject.id) !== visit.subject.id;
}

function changesSubject({ flow, part }: DeliveredReply, pass: FlowPass): boolean {
  const record: LayerRecord | undefined = pass.recordAt(part.depth as number);
  return pass.reply === 'taken' && record !== undefined && record.subject !== flow.subject;
}

/** A node's own machine has logged the visitor on, with no aspect around it and no `identify` to know that in another request. */
function logsOnAlone(reply: DeliveredReply, pass: FlowPass): boolean {
  const isOwnMachine = reply.part.depth === pass.setting.layers.length - 1;
  return (
    isOwnMachine && !reply.canIdentify && reply.flow.subject === undefined && changesSubject(reply, pass)
  );
}
