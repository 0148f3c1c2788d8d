import type { Request, Response } from 'express';
import { FlowProgress } from '../flow/flow-progress.js';
import type { FlowSeal } from '../flow/flow-seal.js';
import type { KeptRequest, RequestFlow } from '../flow/request-flow.js';
import type { NavigationNode } from '../model/declare.js';
import type { Form, PageVisit, Problem } from '../model/visit.js';
import type { UndoStack } from '../run/undo.js';
import type { Recorder } from '../trace/recorder.js';
import type { Cookies } from './cookies.js';

/** A call of a router, a guard or `replies`. Any of them may be the first to meet a reply. */
export interface Call {
  readonly settings: { readonly seal: FlowSeal; readonly servers: Map<string, unknown> };
  /** For a guard on a route: makes that route hear POST. */
  readonly hearReplies: (() => void) | undefined;
  /** Set once its node is passed: what must be undone if the request fails after all. */
  readonly undo: UndoStack | undefined;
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

/** The same once the response has ended, with the id of the session that the reply started, if it did. */
export type Earned = Earnings & { readonly session: string | undefined };

/** What is known of a request that came as a reply, and has been turned back into the original one. */
export interface ReplyState {
  readonly wasJson: boolean;
  /** The session's id before the reply had any effect. Undefined until a middleware has found the flow's session to be this one. */
  sessionId: string | undefined;
  earnings?: Earnings | undefined;
  /** Whether a parsed body has been put back. */
  hasBody?: boolean;
  /** The node whose layer has set a subject that no session keeps. */
  forgetful?: string;
}

// V8 would learn to make a `[]` for each request in old memory, from where it keeps the whole request alive. That costs a tenth more time.
const NO_CALLS: readonly Call[] = [];

/** What all of Gateweave's middleware knows of one request. */
export class RequestState {
  progress = new FlowProgress();
  original: OriginalRequest | undefined;
  reply: ReplyState | undefined;
  cookies: Cookies | undefined;
  calls = NO_CALLS;
  /** Ties together the traces of all its nodes. */
  traceId: string | undefined;
  /** Whether Gateweave has answered in place of a node. A guard further out learns here that it showed nothing. */
  intercepted = false;
  readonly request: Request;

  constructor(request: Request) {
    this.request = request;
  }
}

/** The key under which a visit, a request or `res.locals` gives the state. */
export const STATE = Symbol('gateweave');

type Holder = { readonly [STATE]?: RequestState } | undefined;

/** The state of a request, or a new one. Mostly `req.visit` carries it, since both a property of `req` and a WeakMap cost more. */
export function stateOf(req: Request): RequestState {
  const state =
    (req as Holder)?.[STATE] ?? (req.visit as Holder)?.[STATE] ?? (req.res?.locals as Holder)?.[STATE];
  // An application may give all its responses one object as `locals`.
  return state?.request === req ? state : new RequestState(req);
}

/** Keeps a state for later middleware where there is no visit to carry it. Logging the holder does not show it. */
export function keepState(holder: Request | Response['locals'], state: RequestState): void {
  Object.defineProperty(holder, STATE, { value: state, configurable: true });
}
