import type { NextFunction } from 'express';
import type { UndoStack } from '../run/undo.js';
import { undoUnlessSent } from './failures.js';
import type { MiddlewareCall } from './middleware-call.js';
import { isSafe, sentMethodOf } from './request-kinds.js';
import { hasBegun, interceptEnd } from './response-progress.js';

/** Hands a request that reached `Showing` to its handler: the node's `show`, or the route behind a guard. */
export type Handler = (next: NextFunction) => unknown;

/** Runs the handler, and undoes the request's effects unless the node really is shown. */
export async function runHandler(call: MiddlewareCall, undo: UndoStack, handler: Handler): Promise<void> {
  const { request: req, response: res, state, recorder } = call;
  call.undo = undo;
  if (undo.size > 0) {
    if (res.closed || req.socket.destroyed) {
      recorder?.fail('the client had left', false);
      state.intercepted = true;
      await undo.unwind();
      return void res.end();
    }
    // Node drops the body only for a real HEAD, and not for one that method-override made out of a GET.
    if (sentMethodOf(req) === 'HEAD') await undo.unwind();
    // A 304 would be paid for and show nothing.
    if (isSafe(req.method))
      for (const name of ['if-none-match', 'if-modified-since']) delete req.headers[name];
  }
  undo.whenNeeded(() => holdFailure(call, undo));
  // An unsafe request's handler goes on to do its work even when nobody is listening.
  if (undo.size > 0 && isSafe(req.method)) res.once('close', () => undoUnlessSent(res, undo));
  const fail = (error: unknown): Promise<void> => {
    recorder?.fail(error, true);
    return call.fail(error);
  };
  const next: NextFunction = (error?: unknown) =>
    !error || error === 'route' || error === 'router' ? call.next(error) : void fail(error);
  req.next = next;
  try {
    await handler(next);
  } catch (error) {
    await fail(error);
  }
}

/** The end of a failure waits for the undo, so that the client's next request finds its balance restored. */
function holdFailure({ response: res, state }: MiddlewareCall, undo: UndoStack): void {
  interceptEnd(res, (end) => {
    if (undo.size === 0 || (res.statusCode < 400 && !state.intercepted)) return end();
    if (!hasBegun(res)) res.writeHead(res.statusCode);
    undo
      .unwind()
      .then(end)
      .catch((error) => res.destroy(error));
  });
}
