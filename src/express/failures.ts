import type { ErrorRequestHandler, Request, Response } from 'express';
import type { UndoStack } from '../run/undo.js';
import { stateOf } from './request-state.js';
import { hasBegun } from './response-progress.js';

/**
 * Undoes the effects of a request whose handler has failed, whatever your error handler then answers. Mount it before that handler.
 *
 * @example
 * app.use(failures(), errorHandler);
 */
export function failures(): ErrorRequestHandler {
  return function gateweave(error, req, res, next) {
    for (const { undo, recorder } of stateOf(req).calls)
      if (undo && !recorder?.hasFailed) recorder?.fail(error, true);
    undoRequest(req, res).then(() => next(error));
  };
}

/** Undoes the effects of all the nodes that a request has passed, last first. */
export async function undoRequest(req: Request, res: Response): Promise<void> {
  for (const { undo } of stateOf(req).calls.toReversed()) if (undo) await undoUnlessSent(res, undo);
}

/** Once content has begun to leave, the charge stands. Otherwise breaking off a download would make it free. */
export async function undoUnlessSent(res: Response, undo: UndoStack): Promise<void> {
  if (!hasBegun(res) || res.statusCode >= 400) await undo.unwind();
}
