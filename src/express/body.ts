import { parse } from 'node:querystring';
import type { Request, Response } from 'express';
import { isRecord, MAX_NESTING } from '../model/statechart.js';
import type { Input } from '../model/visit.js';
import { NOTHING } from '../run/visit-state.js';
import { NOTICES, Refusal } from './refusal.js';

/** The most that Gateweave reads of a body, in bytes. */
export const BODY_LIMIT = 100 * 1024;

/** A request's body, as far as Gateweave could read it. */
export interface Body {
  /** The fields, or the refusal that using them brings. */
  readonly input: Input | Refusal;
  /** What a body parser makes of it. */
  readonly value?: unknown;
  /** The bytes, or the first of them, if no parser had read them before. */
  readonly raw?: Buffer;
  readonly size: number;
  /** Whether `value` or `raw` is all that was sent. */
  readonly whole: boolean;
}

const peeked = new WeakMap<Request, Promise<Body>>();

/** Reads a form or JSON body, and leaves it in the stream, so that a parser further on still gets it. */
export function readBody(req: Request, res: Response): Promise<Body> {
  if (req.readableEnded && hasBody(req)) return Promise.resolve(fromParser(req));
  const body = peeked.get(req) ?? fromStream(req, res);
  peeked.set(req, body);
  return body;
}

/** Forgets what was read of a request that now has another body, or whose body is known without reading. */
export function replaceBody(req: Request, body?: Body): void {
  if (body) peeked.set(req, Promise.resolve(body));
  else peeked.delete(req);
}

/** Whether the body is declared as a URL-encoded form. */
export function isForm(req: Request): boolean {
  return Boolean(req.is('urlencoded'));
}

/** Whether the body is declared as JSON. */
export function isJson(req: Request): boolean {
  return Boolean(req.is(['json', '+json']));
}

/** Parses the bytes of a form or of JSON. A form's repeated field becomes an array. */
export function parseBody(raw: Buffer | string, json: boolean): Pick<Body, 'input' | 'value'> {
  const text = raw.toString().replace(/^\uFEFF/, '');
  if (!json) {
    const value = parse(text, '&', '=', { maxKeys: 0 });
    return { input: value, value };
  }
  try {
    const value: unknown = JSON.parse(text || '{}');
    return nestsTooDeep(value) ? { input: new Refusal(NOTICES.malformed) } : { input: toInput(value), value };
  } catch {
    return { input: new Refusal(NOTICES.malformed) };
  }
}

function toInput(value: unknown): Input | Refusal {
  return isRecord(value) ? value : new Refusal(NOTICES.malformed);
}

function nestsTooDeep(value: unknown, depth = 0): boolean {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return false;
  return depth >= MAX_NESTING || Object.values(value).some((inner) => nestsTooDeep(inner, depth + 1));
}

function declaredSize({ headers }: Request): number {
  return Number(headers['content-length'] ?? 0);
}

function hasBody(req: Request): boolean {
  return req.headers['transfer-encoding'] !== undefined || declaredSize(req) > 0 || req.readableLength > 0;
}

/** Whether something has put content into `req.body`. Express 4's parsers leave `{}` there when they skip a request. */
function isFilled({ body }: Request): boolean {
  return isRecord(body) && !Buffer.isBuffer(body) ? Object.keys(body).length > 0 : body?.length > 0;
}

function fromParser(req: Request): Body {
  const value: unknown = req.body;
  const size = declaredSize(req);
  if (value === undefined) return { input: new Refusal(NOTICES.hiddenBody), size, whole: false };
  // A multipart parser keeps the files somewhere else.
  const whole = !req.is('multipart');
  return { input: readParsed(value, isForm(req) || isJson(req), isJson(req)), value, size, whole };
}

/** The fields in what an application's parser has made of a body. A raw or text parser has left them unread. */
export function readParsed(value: unknown, readable: boolean, json: boolean): Input | Refusal {
  if (typeof value !== 'string' && !Buffer.isBuffer(value))
    return nestsTooDeep(value) ? new Refusal(NOTICES.malformed) : toInput(value);
  return readable ? parseBody(value, json).input : new Refusal(NOTICES.unsupported);
}

async function fromStream(req: Request, res: Response): Promise<Body> {
  if (!hasBody(req)) return isFilled(req) ? fromParser(req) : { input: NOTHING, size: 0, whole: true };
  const { 'content-type': type = '', 'content-encoding': encoding = 'identity' } = req.headers;
  const charset = /charset="?([\w-]+)/i.exec(type)?.[1] ?? 'utf-8';
  if (!(isForm(req) || isJson(req)) || encoding !== 'identity' || !/^(utf-?8|us-ascii)$/i.test(charset)) {
    return { input: new Refusal(NOTICES.unsupported), size: 0, whole: false };
  }
  // Node discards an unread body by itself only if nobody has begun to read it.
  res.once('finish', () => req.resume());
  const raw = await peek(req);
  if (raw.length > BODY_LIMIT)
    return { input: new Refusal(NOTICES.tooLarge), raw, size: raw.length, whole: false };
  // A host that makes its own requests may keep the body somewhere else, and the checks must not take that for an empty one.
  if (raw.length < declaredSize(req))
    return isFilled(req)
      ? fromParser(req)
      : { input: new Refusal(NOTICES.hiddenBody), size: 0, whole: false };
  return { ...parseBody(raw, isJson(req)), raw, size: raw.length, whole: true };
}

function peek(req: Request): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let size = 0;
    const stop = (): void => void req.off('readable', take).off('close', abort);
    const abort = (): void => {
      stop();
      reject(new Refusal(NOTICES.malformed));
    };
    const take = (): boolean => {
      // A serverless host calls its request complete at once, and hands over the bytes only when they are asked for.
      while (size <= BODY_LIMIT && (req.readableLength > 0 || (req.complete && size < declaredSize(req)))) {
        const chunk: Buffer | null = req.read();
        if (chunk === null) break;
        chunks.push(chunk);
        size += chunk.length;
      }
      if (size <= BODY_LIMIT && !req.complete) return false;
      stop();
      const bytes = Buffer.concat(chunks);
      // This must happen in the same tick as the last read, or the stream ends.
      if (size > 0) req.unshift(bytes);
      resolve(bytes);
      return true;
    };
    if (req.destroyed) abort();
    else if (!take()) req.on('readable', take).on('close', abort);
  });
}
