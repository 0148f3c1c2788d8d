import { type MatchFunction, match, type ParamData } from 'path-to-regexp';
import { methodsOf, patternOf } from '../model/routes.js';
import type { WovenNode } from '../weave/woven-site.js';
import { NOTICES, Refusal } from './refusal.js';

/** A node's path and methods. */
export interface Route {
  readonly woven: WovenNode;
  readonly methods: ReadonlySet<string>;
  readonly rank: number;
  matcher?: MatchFunction<ParamData>;
}

/** The routes whose paths begin with the same fixed segments. */
interface Branch {
  readonly routes: Route[];
  readonly below: Map<string, Branch>;
  readonly above?: Branch;
  /** Its own routes and those above it, in order, once a request has ended here. */
  candidates?: readonly Route[];
}

/** Finds the first declared route for a path, without trying those that begin otherwise. */
export class RouteTable {
  readonly #root: Branch = { routes: [], below: new Map() };

  constructor(nodes: Iterable<WovenNode>) {
    for (const [rank, woven] of [...nodes].entries()) {
      if (woven.node.path === undefined) continue;
      let branch = this.#root;
      for (const segment of fixedSegments(patternOf(woven.node.path))) {
        const next: Branch = branch.below.get(segment) ?? { routes: [], below: new Map(), above: branch };
        branch.below.set(segment, next);
        branch = next;
      }
      branch.routes.push({ woven, methods: methodsOf(woven.node), rank });
    }
  }

  /** The first route that matches a path and is wanted, with its parameters. */
  find(path: string, wanted: (route: Route) => boolean): { woven: WovenNode; params: ParamData } | undefined {
    let branch = this.#root;
    for (let start = 1; start > 0 && branch.below.size > 0; ) {
      const end = path.indexOf('/', start);
      const next = branch.below.get(path.slice(start, end < 0 ? undefined : end).toLowerCase());
      if (!next) break;
      branch = next;
      start = end + 1;
    }
    for (const route of candidatesOf(branch)) {
      if (!wanted(route)) continue;
      route.matcher ??= match(patternOf(route.woven.node.path as string), { decode });
      const matched = route.matcher(path);
      if (matched) return { woven: route.woven, params: matched.params };
    }
    return undefined;
  }
}

function candidatesOf(branch: Branch): readonly Route[] {
  const { routes, above } = branch;
  branch.candidates ??= [...routes, ...(above ? candidatesOf(above) : [])].sort((a, b) => a.rank - b.rank);
  return branch.candidates;
}

function fixedSegments(path: string): string[] {
  const segments = path.toLowerCase().split('/').slice(1);
  if (!path.startsWith('/')) return [];
  const firstLoose = segments.findIndex((segment) => !/^[\w.~-]+$/.test(segment));
  return firstLoose < 0 ? segments : segments.slice(0, firstLoose);
}

function decode(value: string): string {
  try {
    return decodeURIComponent(value);
  } catch {
    throw new Refusal(NOTICES.badAddress);
  }
}
