import type { Application, Request, RequestHandler, Response } from 'express';
import onHeaders from 'on-headers';
import { protectionOf } from './protection.js';

/** What Express 4 and 5 both keep in a router. */
interface Layer {
  readonly handle: RequestHandler & { readonly stack?: readonly Layer[] };
  readonly route?: { readonly stack: readonly Layer[] };
  readonly method?: string;
  readonly path?: string;
  readonly params?: Request['params'];
  /** Older routers say true, and leave `path` and `params` on the layer. */
  match(path: string): boolean | Pick<Layer, 'path' | 'params'>;
}

interface Match {
  readonly handle: RequestHandler;
  readonly params: Request['params'];
}

/**
 * Answers a CORS preflight, which has no credentials and so can pass no aspect. To let it go on would run whatever takes all methods, so
 * only the application's handlers for OPTIONS alone and the `cors` package get it. Their headers are sent, and never a body.
 */
export function answerPreflight(req: Request, res: Response, fail: (error: unknown) => void): void {
  const matches = [...matchesIn(req.app, req.baseUrl + req.path)];
  onHeaders(res, () => {
    if (res.statusCode >= 300) return;
    res.statusCode = 204;
    for (const name of ['content-type', 'content-length', 'etag']) res.removeHeader(name);
  });
  const next = async (error?: unknown): Promise<void> => {
    if (error && error !== 'route' && error !== 'router') return fail(error);
    const match = matches.shift();
    if (!match) return void res.status(204).end();
    Object.assign(req, { params: match.params, next });
    try {
      await match.handle(req, res, next);
    } catch (thrown) {
      fail(thrown);
    }
  };
  void next();
}

function* matchesIn(app: Application & { parent?: Application }, path: string): Generator<Match> {
  const { stack } = (Reflect.get(app, '_router') ?? app.router) as { stack: readonly Layer[] };
  const segments = app.path().split('/').filter(Boolean).length;
  yield* matchesOf(
    stack,
    `/${path
      .split('/')
      .slice(segments + 1)
      .join('/')}`,
  );
  if (app.parent) yield* matchesIn(app.parent, path);
}

function* matchesOf(stack: readonly Layer[], path: string): Generator<Match> {
  for (const layer of stack) {
    const matched = layer.match(path);
    if (!matched) continue;
    const { handle, route } = layer;
    const { params = {}, path: mount = '' } = matched === true ? layer : matched;
    if (route) for (const one of handlersOf(route.stack)) yield { handle: one, params };
    else if (handle.stack) yield* matchesOf(handle.stack, path.slice(mount.length).replace(/^\/?/, '/'));
    else if (isCors(handle)) yield { handle, params };
  }
}

/** `app.all` adds its handler once for each method. What follows a guard that was put on OPTIONS itself is meant to be protected. */
function handlersOf(stack: readonly Layer[]): RequestHandler[] {
  const isForOptionsAlone = (handle: RequestHandler): boolean =>
    stack.every((layer) => layer.handle !== handle || layer.method === 'options');
  const handles = stack.filter(({ method = 'options' }) => method === 'options').map(({ handle }) => handle);
  const guard = handles.findIndex((handle) => protectionOf(handle) && isForOptionsAlone(handle));
  return handles.filter(
    (handle, at) =>
      isCors(handle) || (handle.length < 4 && isForOptionsAlone(handle) && (guard < 0 || at < guard)),
  );
}

function isCors({ name }: RequestHandler): boolean {
  return name === 'corsMiddleware';
}
