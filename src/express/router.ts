import type { RequestHandler } from 'express';
import type { Show } from '../model/declare.js';
import { quoted } from '../model/problems.js';
import type { Site } from '../site.js';
import { readBody } from './body.js';
import { MiddlewareCall } from './middleware-call.js';
import { mayBeReply, openReply, type ReplyPlace, refuseIfTooLarge } from './open-reply.js';
import { toParams } from './page-visit.js';
import { protecting } from './protection.js';
import { isSafe } from './request-kinds.js';
import { readOriginal } from './restore-request.js';
import { RouteTable } from './route-table.js';
import { type RouterOptions, readOptions } from './router-options.js';
import type { Handler } from './run-handler.js';
import { runNode } from './run-node.js';

/**
 * Serves every node that has a path, as one Express middleware. Other requests pass on.
 *
 * @example
 * app.use(session({ secret, resave: false, saveUninitialized: false }), router(site, { store }));
 */
export function router(site: Site, options: RouterOptions = {}): RequestHandler {
  const settings = readOptions(site, options, 'router()');
  const blank = site.nodes.filter(({ path, show }) => path !== undefined && !show).map(({ name }) => name);
  if (blank.length > 0) {
    throw new TypeError(
      `These nodes have a path and no "show": ${quoted(blank)}. Add it, or drop the path and use guard().`,
    );
  }
  const table = new RouteTable(settings.wovenSite.nodes.values());
  return protecting<RequestHandler>(site, function gateweave(req, res, next) {
    const call = new MiddlewareCall(settings, req.baseUrl, req, res, next);
    call.conduct(() => route(call, table));
  });
}

async function route(call: MiddlewareCall, table: RouteTable): Promise<void> {
  const { request: req, response: res } = call;
  const { method, path } = req;
  const found = table.find(path, ({ methods }) => methods.has(method));
  // A page posts its reply to the URL of the node, whichever methods that node has.
  const waiter = mayBeReply(call) && !found ? table.find(path, ({ woven }) => woven.canWait) : undefined;
  const likely = found ?? waiter;
  if (likely) call.record(likely.woven);
  if (mayBeReply(call) && (likely || call.cookies.mayHaveFlow)) {
    if (await openReply(call, placeOf(call, table, likely === undefined))) return;
    if (waiter) refuseIfTooLarge(req, await readBody(req, res));
  }
  if (!found) return call.next();

  const body = isSafe(method) ? undefined : await readOriginal(call);
  if (body?.raw && body.value === undefined) throw body.input;
  if (body) req.body = body.value ?? req.body ?? {};
  const { woven, params } = found;
  const handler: Handler = (next) => {
    req.params = params as typeof req.params;
    return (woven.node.show as Show)(req, res, next);
  };
  return runNode(call, { woven, params: toParams(params), body, handler });
}

function placeOf(call: MiddlewareCall, table: RouteTable, isElsewhere: boolean): ReplyPlace {
  const { request: req, response: res } = call;
  const nodeFor = (method: string): ReturnType<RouteTable['find']> =>
    table.find(req.path, ({ methods }) => methods.has(method));
  return {
    isElsewhere,
    answersGet: isElsewhere ? undefined : () => nodeFor('GET') !== undefined,
    ownNode(progress, method) {
      const found = nodeFor(method);
      const part =
        found && progress.find({ node: found.woven.node.name, method, params: toParams(found.params) });
      if (part?.depth === undefined) return undefined;
      return (next) => {
        const again = new MiddlewareCall(call.settings, req.baseUrl, req, res, next);
        again.conduct(() => route(again, table));
      };
    },
  };
}
