import type { NextFunction, Request, Response } from 'express';
import type { UndoStack } from '../run/undo.js';
import type { WovenNode } from '../weave/woven-site.js';
import { type Exchange, intercepted } from './exchange.js';
import { isSafe } from './request-kinds.js';

/** Hands a request that reached `Showing` to its handler: the node's `show`, or the route behind a guard. */
export type Handler = (woven: WovenNode, next: NextFunction) => unknown;

/** Runs the handler, and undoes the request's effects unless the node really is shown. */
export async function deliver(
  exchange: Exchange,
  woven: WovenNode,
  undo: UndoStack,
  handler: Handler,
): Promise<void> {
  const { request: req, response: res } = exchange;
  if (undo.size > 0) {
    if (res.closed || req.socket.destroyed) {
      exchange.recorder?.fail('the client had left', false);
      return undo.unwind();
    }
    if (isHead(req)) await undo.unwind();
    // A 304 would be paid for and show nothing.
    if (isSafe(req.method))
      for (const name of ['if-none-match', 'if-modified-since']) delete req.headers[name];
  }
  undo.whenNeeded(() => holdFailure(res, undo));
  // An unsafe request's handler goes on to do its work even when nobody is listening.
  if (undo.size > 0 && isSafe(req.method)) res.once('close', () => undoUnlessSent(res, undo));
  const fail = async (error: unknown): Promise<void> => {
    exchange.recorder?.fail(error, true);
    await undoUnlessSent(res, undo);
    await exchange.fail(error);
  };
  const next: NextFunction = (error?: unknown) =>
    !error || error === 'route' || error === 'router' ? exchange.next(error) : void fail(error);
  req.next = next;
  try {
    await handler(woven, next);
  } catch (error) {
    await fail(error);
  }
}

/** Once content has begun to leave, the charge stands. Otherwise breaking off a download would make it free. */
async function undoUnlessSent(res: Response, undo: UndoStack): Promise<void> {
  if (!res.headersSent || res.statusCode >= 400) await undo.unwind();
}

/** Node drops the body only for a real HEAD, and not for one that method-override made out of a GET. */
function isHead(req: Request & { originalMethod?: string }): boolean {
  return (req.originalMethod ?? req.method) === 'HEAD';
}

function holdFailure(res: Response, undo: UndoStack): void {
  const end = res.end as (...args: unknown[]) => Response;
  // The end of a failure waits for the undo, so that the client's next request finds its balance restored.
  res.end = ((...args: unknown[]): Response => {
    if (undo.size === 0 || (res.statusCode < 400 && !intercepted.has(res))) return end.apply(res, args);
    if (!res.headersSent) res.writeHead(res.statusCode);
    undo
      .unwind()
      .then(() => end.apply(res, args))
      .catch((error) => res.destroy(error));
    return res;
  }) as Response['end'];
}
