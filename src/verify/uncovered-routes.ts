import { METHODS } from 'node:http';
import { protectionOf } from '../express/protection.js';
import { methodsOf } from '../model/routes.js';
import {
  type Address,
  type ExpressLayer,
  type ExpressRouter,
  join,
  mountAddresses,
  orDoubled,
  ROOT,
  routeAddress,
} from './express-paths.js';
import { PARAM, Patterns, spellingsOf, WILDCARD } from './path-patterns.js';

/** A route that answers without any node's layers having run. */
export interface UncoveredRoute {
  /** `ALL` for a route of every method, and for a mounted application. */
  readonly method: string;
  readonly path: string;
}

/** What the guards and routers that a request has passed cover: one set for each router around it. */
type Cover = readonly [Patterns<true>, ...Patterns<true>[]];

/**
 * Lists the routes of an Express application or router that no guard, and no node of an earlier `router`, covers.
 *
 * @example
 * assert.deepEqual(uncoveredRoutes(app), [{ method: 'GET', path: '/health' }]);
 */
export function uncoveredRoutes(app: object): UncoveredRoute[] {
  const given = Object(app);
  // Express 4 makes its router on first use, and throws when asked for `router`.
  const router: ExpressRouter | undefined = given.lazyrouter
    ? (given._router ?? { stack: [] })
    : given.stack
      ? given
      : given.router;
  if (!Array.isArray(router?.stack))
    throw new TypeError('This is no Express application. Pass what express() returns.');
  const found = search(router, ROOT, [], new Set());
  return [...new Map(found.map((route) => [`${route.method} ${route.path}`, route])).values()];
}

function search(
  router: ExpressRouter,
  base: Address,
  outer: readonly Patterns<true>[],
  open: Set<object>,
): UncoveredRoute[] {
  if (open.has(router)) return [];
  const cover: Cover = [new Patterns(), ...outer];
  const inside = new Set([...open, router]);
  return (router.stack ?? []).flatMap((layer) => {
    if (layer.route) return inRoute(layer, router, base, cover);
    const { handle } = layer;
    const protection = protectionOf(handle);
    const isApplication = layer.name === 'mounted_app' || ('handle' in handle && 'set' in handle);
    if (!protection && !handle.stack && !isApplication) return [];
    return mountAddresses(layer).flatMap((mount) => {
      const here = join(base, mount);
      const below = join(here, { text: '/*', spellings: [[], [WILDCARD]], isExact: true });
      if (protection === 'guard') add(cover, PARAM, below);
      for (const node of typeof protection === 'object' ? protection.nodes : []) {
        const spellings = node.path === undefined ? [] : spellingsOf(node.path);
        for (const method of methodsOf(node)) add(cover, method, join(here, { ...ROOT, spellings }));
      }
      // Express 4 takes a slash away with the mount path, so `/a//b` comes to `/b` in a router at `/a`.
      const swallows = layer.regexp !== undefined && mount !== ROOT;
      if (handle.stack) return search(handle, swallows ? orDoubled(here) : here, cover, inside);
      // Express does not let a mounted application's routes be seen.
      return isApplication && !covers(cover, PARAM, below) ? [{ method: 'ALL', path: below.text }] : [];
    });
  });
}

function inRoute(
  { route, regexp }: ExpressLayer,
  router: ExpressRouter,
  base: Address,
  cover: Cover,
): UncoveredRoute[] {
  const handlers = (route?.stack ?? []).filter(
    ({ handle }) => handle.length < 4 && protectionOf(handle) !== 'replies',
  );
  const methods = [...new Set(handlers.map(({ method }) => method))];
  return [route?.path].flat(Number.POSITIVE_INFINITY).flatMap((path) => {
    const plain = join(base, routeAddress(path, router, regexp !== undefined));
    // In Express 5 the route `/` answers `//` too, which a guard on the mount path alone does not.
    const address = path === '/' && !regexp && base.text !== '' ? orDoubled(plain) : plain;
    const bare = methods.flatMap((method) => {
      const name = method?.toUpperCase() ?? PARAM;
      const chain = handlers.filter((one) => one.method === undefined || one.method === method);
      const isGuarded = chain.some(({ handle }) => protectionOf(handle) === 'guard');
      // The last handler is the one that answers, so a guard after it comes too late.
      const guardsLast =
        chain.findIndex(({ handle }) => protectionOf(handle) === 'guard') <
        chain.findLastIndex(({ handle }) => !protectionOf(handle));
      const onlyGuards = chain.every(({ handle }) => protectionOf(handle));
      if (!isGuarded || !(guardsLast || onlyGuards)) return covers(cover, name, address) ? [] : [name];
      // Under strict routing, a trailing slash goes past this route to a later one.
      // So does a request for which a handler before the guard calls `next('route')`.
      if (!router.strict && chain[0] && protectionOf(chain[0].handle) === 'guard') add(cover, name, address);
      return [];
    });
    // `app.all` adds its handlers once for each method.
    const names = bare.length >= METHODS.length ? [PARAM] : bare;
    const text = address.text.replace(/(?<=.)\/$/, '');
    return names.map((name) => ({ method: name === PARAM ? 'ALL' : name, path: text }));
  });
}

function add([own]: Cover, method: string, { spellings, isExact }: Address): void {
  for (const segments of isExact ? spellings : []) own.add([method, ...segments], true);
}

function covers(cover: Cover, method: string, { spellings }: Address): boolean {
  const isCovered = (name: string): boolean =>
    spellings.every((segments) => cover.some((patterns) => patterns.covering([name, ...segments])));
  return isCovered(method) || (method === PARAM && METHODS.every(isCovered));
}
