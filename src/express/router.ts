import type { RequestHandler } from 'express';
import type { Show } from '../model/declare.js';
import { quoted } from '../model/problems.js';
import type { Site } from '../site.js';
import { arrive } from './arrival.js';
import { readBody } from './body.js';
import type { Handler } from './delivery.js';
import { Exchange } from './exchange.js';
import { toParams } from './page-visit.js';
import { protecting } from './protection.js';
import { isReply, passOn, reply } from './reply.js';
import { isSafe } from './request-kinds.js';
import { RouteTable } from './route-table.js';
import { createGate, type RouterOptions } from './router-options.js';

/**
 * Serves every node that has a path, as one Express middleware. Other requests pass on untouched.
 *
 * @example
 * app.use(session({ secret, resave: false, saveUninitialized: false }), router(site, { store }));
 */
export function router(site: Site, options: RouterOptions = {}): RequestHandler {
  const gate = createGate(site, options, 'router()');
  const blank = site.nodes.filter(({ path, show }) => path !== undefined && !show).map(({ name }) => name);
  if (blank.length > 0) {
    throw new TypeError(
      `These nodes have a path and no "show": ${quoted(blank)}. Add it, or drop the path and use guard().`,
    );
  }
  const table = new RouteTable(gate.wovenSite.nodes.values());
  return protecting<RequestHandler>(site, function gateweave(req, res, next) {
    const exchange = new Exchange(gate, req.baseUrl, req, res, next);
    exchange.conduct(() => route(exchange, table));
  });
}

async function route(exchange: Exchange, table: RouteTable): Promise<void> {
  const { request: req, response: res } = exchange;
  const { method, path } = req;
  const found = table.find(path, ({ methods }) => methods.has(method));
  // A page posts its reply to the URL of the node, whichever methods that node has.
  const waiter = method === 'POST' ? table.find(path, ({ woven }) => woven.canWait) : undefined;
  const likely = found ?? waiter;
  if (!likely) return exchange.next();
  exchange.record(likely.woven);

  const body = isSafe(method) ? undefined : await readBody(req, res);
  const handler: Handler = (woven, next) => {
    const match = woven === found?.woven ? found : table.find(path, (one) => one.woven === woven);
    req.params = (match?.params ?? {}) as typeof req.params;
    return (woven.node.show as Show)(req, res, next);
  };
  if (body && waiter && isReply(body)) {
    return reply(exchange, body, {
      answersGet: () => table.find(path, ({ methods }) => methods.has('GET')) !== undefined,
      serves: (woven) => table.find(path, (one) => one.woven === woven) !== undefined,
      decline: () => exchange.next(),
      parses: true,
      handler,
    });
  }
  if (!found) return passOn(exchange, body);
  if (body?.raw && body.value === undefined) throw body.input;
  if (body) req.body = body.value ?? req.body ?? {};
  return arrive(exchange, { woven: found.woven, params: toParams(found.params), body, handler });
}
