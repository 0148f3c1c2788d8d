import type { RequestFlow } from './request-flow.js';

/** A sealed flow of version 1, as far as it is still read. */
interface Version1
  extends Pick<RequestFlow, 'id' | 'issuedAt' | 'expiresAt' | 'node' | 'logOn' | 'subject' | 'session'> {
  readonly submission?: {
    readonly method: string;
    readonly contentType?: string;
    readonly raw?: Buffer;
    readonly value?: unknown;
    readonly lost?: 'large' | 'secret' | 'unreadable';
    readonly author?: string;
  };
}

/** Version 1 recorded too little to ask its checks again. So it is outdated: a GET starts again, and a kept request can be confirmed. */
export function fromVersion1({
  id,
  issuedAt,
  expiresAt,
  node,
  logOn,
  subject,
  session,
  submission,
}: Version1): RequestFlow {
  const { author, contentType, raw, value, lost } = submission ?? {};
  const senders = new Map(author === undefined ? [] : [[node, author]]);
  return {
    ...{ id, issuedAt, expiresAt, node, logOn, subject, session },
    isOutdated: true,
    traceId: undefined,
    base: '',
    trustedOrigins: [],
    page: undefined,
    parts: [],
    headers: { 'content-type': contentType },
    request: submission && { method: submission.method, raw, value, lost, senders },
  };
}
