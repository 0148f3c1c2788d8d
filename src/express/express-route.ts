import type { ErrorRequestHandler, NextFunction, Request, RequestHandler, Response } from 'express';

/** What Express 4 and 5 both put at `req.route`. */
export interface ExpressRoute {
  stack: { handle: unknown; method?: string }[];
  methods: Record<string, boolean | undefined>;
  dispatch(req: Request, res: Response, done: NextFunction): void;
}

/** The route that a middleware is running in. In `app.use` there is none, though `req.route` may be left over. */
export function routeOf(req: Request, middleware: RequestHandler): ExpressRoute | undefined {
  const route: ExpressRoute | undefined = req.route;
  return route?.stack.some(({ handle }) => handle === middleware) ? route : undefined;
}

/** Pages post their replies to the route's URL, which `app.get(path, guard, …)` alone would answer with 404. */
export function acceptReplies(route: ExpressRoute, guard: RequestHandler, takeReply: RequestHandler): void {
  const hears = ({ handle, method = 'post' }: ExpressRoute['stack'][number]): boolean =>
    handle === takeReply || (handle === guard && method === 'post');
  if (route.stack.some(hears)) return;
  const before = route.stack;
  // A new array, because requests that are under way hold an index into the old one.
  route.stack = [];
  add(route, 'post', takeReply);
  route.stack.push(...before);
}

/** Lets a guard see its handler fail, even if the application's error handler then answers 200. */
export function catchErrors(route: ExpressRoute, requested: string, onError: ErrorRequestHandler): void {
  const method = requested === 'HEAD' && !route.methods.head ? 'get' : requested.toLowerCase();
  if (!route.stack.some((layer) => layer.handle === onError && layer.method === method))
    add(route, method, onError);
}

function add(route: ExpressRoute, method: string, handler: unknown): void {
  (route as unknown as Record<string, (handler: unknown) => void>)[method]?.(handler);
}
