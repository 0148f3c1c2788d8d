/** The part of a path that a layer has matched, and the parameters in it. */
interface LayerMatch {
  readonly path?: string;
  readonly params?: Record<string, string>;
}

/** What Express 4 and 5 keep of each `use` and each route. */
export interface ExpressLayer extends LayerMatch {
  readonly name?: string;
  readonly handle: ((...args: unknown[]) => unknown) & ExpressRouter;
  readonly method?: string;
  readonly route?: { readonly path: unknown; readonly stack: readonly ExpressLayer[] };
  /** Express 5. Its package `router` keeps `rawPath` from version 2.3 on. */
  readonly slash?: boolean;
  readonly rawPath?: unknown;
  readonly matchers?: readonly ((path: string) => false | { params: object })[];
  /** Express 4. */
  readonly regexp?: RegExp & { fast_slash?: boolean };
  readonly keys?: readonly { name: string | number }[];
  /** Older routers say true, and leave the match on the layer. */
  match(path: string): boolean | LayerMatch;
}

/** A router of Express 4 or 5. */
export interface ExpressRouter {
  readonly stack?: readonly ExpressLayer[];
  readonly caseSensitive?: boolean;
  readonly strict?: boolean;
}

/** The router of an application, or the router itself. Undefined for anything else. */
export function routerOf(app: unknown): ExpressRouter | undefined {
  const given = Object(app);
  // Express 4 makes its router on first use, and throws when asked for `router`.
  if (given.lazyrouter) return given._router ?? { stack: [] };
  const router = given.stack ? given : given.router;
  return Array.isArray(router?.stack) && typeof router === 'function' && typeof router.route === 'function'
    ? router
    : undefined;
}
