import { unescape as decodeLeniently } from 'node:querystring';
import { isDeepStrictEqual } from 'node:util';
import type { ErrorRequestHandler, NextFunction, Request, RequestHandler, Response } from 'express';
import type { NavigationNode } from '../model/declare.js';
import type { Params } from '../model/visit.js';
import { findNode, type Site } from '../site.js';
import type { WovenNode } from '../weave/woven-site.js';
import { arrive } from './arrival.js';
import { readBody } from './body.js';
import type { Handler } from './delivery.js';
import { Exchange } from './exchange.js';
import { acceptReplies, catchErrors, type ExpressRoute, routeOf } from './express-route.js';
import { toParams } from './page-visit.js';
import { protecting } from './protection.js';
import { NOTICES, Refusal } from './refusal.js';
import { isReply, passOn, reply } from './reply.js';
import { isSafe } from './request-kinds.js';
import { createGate, type RouterOptions } from './router-options.js';
import type { Submission } from './submission.js';

/** A middleware that leaves the types of its route's parameters to Express. */
type Guard = <RouteParams>(req: Request<RouteParams>, res: Response, next: NextFunction) => void;

/** Replies that ended their flow, and now go down the routes again as the request that began it. */
const cleared = new WeakMap<Request, WovenNode>();
/** What to call if the handler of a request fails. */
const failures = new WeakMap<Request, NextFunction>();

const onError: ErrorRequestHandler = (error, req, _res, next) => {
  const fail = failures.get(req) ?? next;
  failures.delete(req);
  fail(error);
};

/**
 * Protects a route that the application already has with the layers of a node. The node's `show` is not used.
 *
 * @example
 * app.route('/reports/:id').all(guard(site, report, { identify: (req) => req.user })).get(showReport);
 */
export function guard(site: Site, node: NavigationNode | string, options: RouterOptions = {}): Guard {
  const gate = createGate(site, options, 'guard()');
  const woven = findNode(gate.wovenSite, node);
  if (!woven.isProtected && woven.node.public !== true) {
    throw new TypeError(
      `Nothing protects "${woven.node.name}", so its guard would admit everyone. Put it in an aspect, or say public: true.`,
    );
  }
  const start = (guarding: boolean, req: Request, res: Response, next: NextFunction): void => {
    const route = routeOf(req, gateweave);
    if (cleared.get(req) === woven && isDeepStrictEqual(paramsOf(req, route), req.visit.params)) {
      next();
      return;
    }
    if (route && woven.canWait) acceptReplies(route, gateweave, takeReply);
    const exchange = new Exchange(gate, '', req, res, next);
    exchange.record(woven);
    exchange.conduct(() => intercept(exchange, woven, route, guarding));
  };
  const gateweave: RequestHandler = (req, res, next) => start(true, req, res, next);
  const takeReply: RequestHandler = (req, res, next) => start(false, req, res, next);
  protecting('replies', takeReply);
  return protecting('guard', gateweave) as Guard;
}

/** Under a prefix, the rest of the path tells one item from another. */
function paramsOf({ params, path }: Request, route: ExpressRoute | undefined): Params {
  return toParams(route ? params : { rest: decodeLeniently(path.replace(/^\/|\/$/g, '')), ...params });
}

/** Unless it is `guarding`, it only listens for replies, on a method that the guard was not given. */
async function intercept(
  exchange: Exchange,
  woven: WovenNode,
  route: ExpressRoute | undefined,
  guarding: boolean,
): Promise<void> {
  const { request: req, response: res } = exchange;
  const { method, next: routerNext } = req;
  const body = isSafe(method) ? undefined : await readBody(req, res);
  const replying = body !== undefined && method === 'POST' && isReply(body);

  const handler: Handler = (_woven, fail) => {
    req.next = routerNext;
    if (replying) cleared.set(req, woven);
    if (!route) return exchange.next();
    failures.set(req, fail);
    catchErrors(route, req.method, onError);
    if (guarding && req.method === method) return exchange.next();
    // A route chooses its handlers by the method that the request had when it entered.
    route.dispatch(req, res, (error) => exchange.next(error ?? 'route'));
  };
  const guardRequest = (kept?: Submission): Promise<void> =>
    arrive(exchange, { woven, params: paramsOf(req, route), body, kept, handler });
  // A guard that the kept request went through on its way to another has to admit the reply too.
  const decline = async (kept: Submission): Promise<void> => {
    if (!guarding) return exchange.next();
    if (route && !route.methods._all && !route.methods[kept.method.toLowerCase()])
      return exchange.next('route');
    if (route && kept.method !== 'POST') throw new Refusal(NOTICES.otherRoute);
    return guardRequest(kept);
  };

  if (replying) {
    const answersGet = (): boolean => !route || Boolean(route.methods.get ?? route.methods._all);
    return reply(exchange, body, {
      answersGet,
      serves: (other) => other === woven,
      decline,
      parses: false,
      handler,
    });
  }
  return guarding ? guardRequest() : passOn(exchange, body);
}
