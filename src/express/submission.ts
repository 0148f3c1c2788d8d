import { serialize } from 'node:v8';
import type { Request } from 'express';
import { secretsIn } from '../model/secrets.js';
import type { Input, Problem } from '../model/visit.js';
import { NOTHING } from '../run/visit-state.js';
import { type Body, isJson, parseBody, readParsed, replaceBody } from './body.js';
import { Refusal } from './refusal.js';

/** The most that a flow keeps of a form, in bytes. */
const KEEP_LIMIT = 32 * 1024;

const REASONS = {
  large: 'The form that you sent was too large to keep',
  secret: 'The form that you sent held a password or a code, which is never kept',
  unreadable: 'The form that you sent held a file or other data that could not be kept',
};

/** An unsafe request that met a page, kept so that it can be applied when the flow ends. */
export interface Submission {
  readonly method: string;
  readonly contentType: string | undefined;
  readonly json: boolean;
  /** The bytes if Gateweave read them first, or else what the application's parser made of them. */
  readonly raw?: Buffer;
  readonly value?: unknown;
  /** Why the body is not here, if it is not. */
  readonly lost?: keyof typeof REASONS;
  /** The first subject who was known to be sending it. */
  readonly author?: string | undefined;
  /** Whether the visitor must say again that it should be applied. */
  readonly unconfirmed?: boolean;
}

/** Keeps a request's method and body, or the reason why the body cannot be kept. */
export function keep(req: Request, { raw, value, size, whole }: Body): Submission {
  const request = { method: req.method, contentType: req.headers['content-type'], json: isJson(req) };
  if (size > KEEP_LIMIT) return { ...request, lost: 'large' };
  if (!whole) return { ...request, lost: 'unreadable' };
  const fields =
    typeof value === 'string' || Buffer.isBuffer(value) ? parseBody(value, request.json).value : value;
  if (secretsIn(fields).length > 0) return { ...request, lost: 'secret' };
  if (raw) return value === undefined ? { ...request, lost: 'unreadable' } : { ...request, raw };
  try {
    return serialize(value).length > KEEP_LIMIT ? { ...request, lost: 'large' } : { ...request, value };
  } catch {
    return { ...request, lost: 'unreadable' };
  }
}

/** The kept form's fields, or the refusal that using them brings. */
export function inputOf({ lost, raw, json, value, contentType }: Submission): Input | Refusal {
  if (lost) return new Refusal(lostNotice(lost));
  if (raw) return parseBody(raw, json).input;
  if (value === undefined) return NOTHING;
  return readParsed(value, json || contentType?.includes('urlencoded') === true, json);
}

/** What a waiting page says about a form that could not be kept. */
export function lostWarning({ lost }: Submission): string | undefined {
  return lost && `${REASONS[lost]}, so you will have to send it again afterwards.`;
}

/** What the visitor is told at the end of a flow whose form could not be kept. */
export function lostNotice(lost: NonNullable<Submission['lost']>): Problem {
  return {
    status: 409,
    title: 'Send the form again',
    detail: `${REASONS[lost]}. Go back to it, and send it again.`,
  };
}

/** Turns the request that ends a flow into the one that began it, for the handler and its parsers. */
export function restore(req: Request, submission: Submission | undefined, parses: boolean): void {
  const { method = 'GET', contentType, json = false, raw, value } = submission ?? {};
  req.method = method;
  for (const name of ['content-type', 'content-length', 'transfer-encoding']) delete req.headers[name];
  if (contentType) req.headers['content-type'] = contentType;
  const parsedAlready = req.readableEnded;
  if (!parsedAlready) req.read();
  const streams = raw !== undefined && raw.length > 0 && !parsedAlready;
  if (streams) {
    req.unshift(raw);
    req.headers['content-length'] = String(raw.length);
  }
  const parsed = raw ? parseBody(raw, json).value : value;
  if (parses || !streams) req.body = parsed ?? {};
  replaceBody(req, {
    input: submission ? inputOf(submission) : NOTHING,
    value: parsed,
    raw,
    size: raw?.length ?? 0,
    whole: true,
  });
}
