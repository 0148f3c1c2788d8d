import { unescape as decodeLeniently } from 'node:querystring';
import { parse } from 'cookie';
import type { Request, Response } from 'express';
import type { Params, Subject } from '../model/visit.js';
import type { Circumstances } from '../trace/recorder.js';
import { hasBegun } from './response-progress.js';

/** What HTTP adds to a trace. Call it when the request arrives, and its result when the response has closed. */
export function describeRequest(
  req: Request,
  res: Response,
  method: string,
): (subject: Subject | undefined, data: Circumstances['data']) => Circumstances {
  const { originalUrl, query, headers } = req;
  return (subject, data) => ({
    subject,
    data: { query, ...data },
    status: hasBegun(res) ? res.statusCode : undefined,
    // The query is in `data`, where its names can be read, and a decoded path shows a secret however it was spelt.
    request: { method, url: decodeLeniently(originalUrl.split('?')[0] ?? '') },
    credentials: [
      Object.values(parse(headers.cookie ?? '')).filter((value = '') => value.length >= 8),
      req.sessionID,
      opaquePartsOf([query, (data.params as Params | undefined)?.rest]),
      headers.authorization?.split(' ').at(-1),
      headers['x-api-key'],
    ],
  });
}

/** A path inside a query, or under a guard's prefix, has no names to go by. There a long mix of letters and digits may be a token. */
function opaquePartsOf(values: unknown): string[] {
  return (JSON.stringify(values).match(/[\w-]{16,}/g) ?? []).filter(
    (part) => /\d/.test(part) && /[a-z]/i.test(part),
  );
}
