import type { Request } from 'express';
import { FlowProgress } from '../flow/flow-progress.js';
import type { FlowSeal } from '../flow/flow-seal.js';
import type { KeptRequest, RequestFlow } from '../flow/request-flow.js';
import type { NavigationNode } from '../model/declare.js';
import type { Form, PageVisit, Problem } from '../model/visit.js';
import type { UndoStack } from '../run/undo.js';
import type { Recorder } from '../trace/recorder.js';
import type { Cookies } from './cookies.js';

/** A router, a guard or `replies` that a request has met. Any of them may be the first to meet a reply. */
export interface Listener {
  readonly seal: FlowSeal;
  /** For a guard on a route: makes that route hear POST. */
  readonly hearReplies?: (() => void) | undefined;
}

/** A node that was passed, with what must be undone if the request fails after all. */
export interface PassedNode {
  readonly undo: UndoStack;
  readonly recorder: Recorder | undefined;
}

/** An unsafe request as Gateweave first saw it, before later middleware could change it. */
export interface OriginalRequest extends Pick<RequestFlow, 'headers'> {
  readonly request: KeptRequest;
}

/** A page that stands in the place of a node. */
export interface ProblemPage {
  readonly visit: PageVisit;
  readonly problem: Problem;
  readonly page: NavigationNode | undefined;
  readonly form: Form | undefined;
}

/** What a reply has earned, for the second click of a double click. */
export interface Earnings {
  /** A page, or the ticket for a redirect. With neither, the node was shown, which must not happen twice. */
  readonly page?: ProblemPage;
  readonly ticket?: string;
}

/** What is known of a request that came as a reply, and has been turned back into the original one. */
export interface ReplyState {
  readonly wasJson: boolean;
  /** The session's id before the reply had any effect. Undefined until a middleware has found the flow's session to be this one. */
  sessionId: string | undefined;
  earnings?: Earnings | undefined;
  /** The node whose layer has set a subject that no session keeps. */
  forgetful?: string;
}

/** What all of Gateweave's middleware knows of one request. */
export class RequestState {
  progress = new FlowProgress();
  original: OriginalRequest | undefined;
  reply: ReplyState | undefined;
  cookies: Cookies | undefined;
  readonly listeners: Listener[] = [];
  readonly passed: PassedNode[] = [];
  /** Ties together the traces of all its nodes. */
  traceId: string | undefined;
  /** Whether Gateweave has answered in place of a node. A guard further out learns here that it showed nothing. */
  intercepted = false;
}

const states = new WeakMap<Request, RequestState>();

/** The state of a request, made on first use. */
export function stateOf(req: Request): RequestState {
  let state = states.get(req);
  if (!state) {
    state = new RequestState();
    states.set(req, state);
  }
  return state;
}
