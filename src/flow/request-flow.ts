import type { Params } from '../model/visit.js';
import type { Flow } from './flow.js';

/** Tells one router's or guard's share of a flow from another's. */
export interface PartKey {
  readonly node: string;
  readonly method: string;
  readonly params: Params;
}

/** One router's or guard's share of a flow. The one that has a `depth` waits, or has just been passed. */
export interface Part extends PartKey, Flow {
  /** Changes whenever the node's rules do. */
  readonly version: string;
}

/** An unsafe request that met a page, kept so that it can be sent through the application again. */
export interface KeptRequest {
  readonly method: string;
  /** The method that it came with, if method-override has changed that. */
  readonly originalMethod?: string | undefined;
  /** The body's bytes if Gateweave read them first, or else what the application's parser made of them. */
  readonly raw?: Buffer | undefined;
  readonly value?: unknown;
  /** Why the body is not here, if it is not. */
  readonly lost?: 'large' | 'secret' | 'unreadable' | undefined;
  /** By node: the first subject who was known there to be sending it. */
  readonly senders: ReadonlyMap<string, string>;
  /** Whether the visitor must say again that it should be applied. */
  readonly unconfirmed?: boolean | undefined;
}

/** The session that a flow belongs to. */
export interface SessionMarks {
  /** The session's log-on. */
  readonly logOn: string | undefined;
  /** The session of a subject whom the application has logged on by itself, and for whom there is no `logOn`. */
  readonly session: string | undefined;
}

/** The one flow of a request, through all its guards. This is what a page carries, sealed. */
export interface RequestFlow extends SessionMarks {
  readonly id: string;
  /** Ties the traces of a flow's requests together, if the site is observed. */
  readonly traceId: string | undefined;
  readonly issuedAt: number;
  readonly expiresAt: number;
  /** The node whose page it is, the subject who saw that, and where its router is mounted. */
  readonly node: string;
  readonly subject: string | undefined;
  readonly base: string;
  /** Those of the middleware that showed the page, which need not be the one that opens the reply. */
  readonly trustedOrigins: readonly string[];
  /** The page that waits. Without one, the flow asks whether to apply its request, or is in the middle of a redirect. */
  readonly page: { readonly name: string; readonly events: readonly string[] } | undefined;
  /** The names of the fields that the application has added to the page's form. */
  readonly hiddenNames?: readonly string[];
  /** The page from which htmx has sent the request, if it has. */
  readonly htmxPage?: string | undefined;
  readonly parts: readonly Part[];
  /** The original request's content and conditional headers. */
  readonly headers: Readonly<Record<string, string | string[] | undefined>>;
  /** Set if an earlier release has sealed it. */
  readonly isOutdated?: boolean;
  /** Missing for a GET. */
  readonly request: KeptRequest | undefined;
}

/** What a flow with no page offers. */
export const CONFIRMATION = { name: 'The confirmation', events: ['confirm', 'cancel'] };

/** Why a flow no longer holds, as a trace says it. */
export const STALE = {
  expired: 'the page had expired',
  session: 'they have logged on or off since the page',
  rules: 'the rules have changed since the page',
  used: 'the form was used before',
  foreign: 'the form is from another browser, URL or key',
} as const;

/** How long a kept request outlasts its page. Until then the visitor can still confirm it. */
const GRACE = 24 * 60 * 60_000;

/** Until when a flow is of any use. */
export function usableUntil({ expiresAt, request }: RequestFlow): number {
  return expiresAt + (request ? GRACE : 0);
}

/** Whether a request has come in the session that its flow belongs to. */
export function isSameSession(flow: SessionMarks, now: SessionMarks): boolean {
  return flow.logOn === now.logOn && (flow.session === undefined || flow.session === now.session);
}
