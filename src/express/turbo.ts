import type { Request, Response } from 'express';
import onHeaders from 'on-headers';
import type { Problem } from '../model/visit.js';

/** Makes Turbo load a response as a whole page, even where a frame has asked for it. */
export const LEAVE_FRAME = '<meta name="turbo-visit-control" content="reload">';

/** Whether Turbo has sent a request. */
export function isFromTurbo({ headers }: Request): boolean {
  return (
    headers['x-turbo-request-id'] !== undefined ||
    headers['x-sec-purpose'] !== undefined ||
    String(headers.accept).includes('turbo-stream')
  );
}

/**
 * Refuses a prefetch. Turbo keeps the response for the click, and would show an error page. It asks again if that is no HTML or, for a
 * frame, if it is a success that says so.
 */
export function makeTurboLoadAgain({ headers }: Request, res: Response, { title, detail }: Problem): void {
  if (headers['turbo-frame'] === undefined) res.type('text').send(detail);
  else res.status(202).type('html').send(`<!doctype html><title>${title}</title>${LEAVE_FRAME}`);
}

/** Turbo drops a page that answers a form with exactly 200. A node that is shown at once after a reply cannot redirect, so it gets 203. */
export function makeTurboShowAnswer(res: Response): void {
  onHeaders(res, () => {
    if (res.statusCode === 200 && String(res.getHeader('content-type')).startsWith('text/html'))
      res.statusCode = 203;
  });
}
