import { unescape as decodeLeniently } from 'node:querystring';
import { parse } from 'cookie';
import type { Request, Response } from 'express';
import type { Subject } from '../model/visit.js';
import type { Circumstances } from '../trace/recorder.js';

/** What HTTP adds to a trace. Call it when the request arrives, and its result when the response has closed. */
export function describeRequest(
  req: Request,
  res: Response,
): (subject: Subject | undefined, data: Circumstances['data']) => Circumstances {
  const { method, originalUrl, query, headers } = req;
  return (subject, data) => ({
    subject,
    data: { query, ...data },
    status: res.headersSent ? res.statusCode : undefined,
    // The query is in `data`, where its names can be read, and a decoded path shows a secret however it was spelt.
    request: { method, url: decodeLeniently(originalUrl.split('?')[0] ?? '') },
    credentials: [
      Object.values(parse(headers.cookie ?? '')).filter((value = '') => value.length >= 8),
      req.sessionID,
      headers.authorization?.split(' ').at(-1),
      headers['x-api-key'],
    ],
  });
}
