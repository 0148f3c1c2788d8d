import { quoted } from '../model/problems.js';
import { methodsOf } from '../model/routes.js';
import type { ExploredNode, SiteModel } from '../reach/site-model.js';
import { invalid } from './claims.js';
import type { Endpoint } from './express-endpoints.js';
import { isLoose, Overlaps, PARAM, Patterns, spellingsOf, WILDCARD } from './path-patterns.js';

/** What may answer a URL under a path. */
export interface PathScope {
  /** Each node with a sentence on why it is there, unless its own path says so. */
  readonly nodes: ReadonlyMap<ExploredNode, string | undefined>;
  /** The routes there that no node of the site covers. */
  readonly uncovered: readonly Endpoint[];
}

/** One spelling of an endpoint's address. Those of one router are in its order. */
interface Spelling {
  readonly rank: number;
  readonly segments: readonly string[];
  readonly endpoint: Endpoint;
}

/** Finds the nodes that a claim by path is about. In doubt, a node is one of them. */
export class PathScopes {
  readonly #model: SiteModel;
  readonly #index = new Overlaps<Spelling>();
  /** The nodes at their declared paths. Where the application mounts them elsewhere, a claim may still name those. */
  readonly #declared: readonly Endpoint[];
  readonly #isMounted: boolean;
  /** The nodes that could be behind a guard at any URL. */
  readonly #anywhere = new Map<ExploredNode, string>();
  readonly #known = new Map<string, PathScope>();

  constructor(model: SiteModel, endpoints: readonly Endpoint[] | undefined) {
    this.#model = model;
    this.#declared = declaredEndpoints(model);
    this.#isMounted = endpoints?.some(({ kind }) => kind === 'node') ?? false;
    for (const [rank, endpoint] of [...this.#declared, ...(endpoints ?? [])].entries())
      for (const segments of endpoint.address.spellings)
        this.#index.add(segments, { rank, segments, endpoint });
    const placed = new Set(endpoints?.flatMap(({ own }) => own));
    const doubt = endpoints
      ? 'It has no path, and the application shows no guard of it, so it could answer any URL. Give Express that guard unwrapped, or name the node in "except".'
      : 'It has no path, so its guard could be at any URL. Give verify the application as "app", or name the node in "except".';
    for (const target of guardableNodes(model))
      if (!placed.has(target.name)) this.#anywhere.set(target, doubt);
  }

  /** What may answer under the beginning of a path. Throws `InvalidClaim` unless it is one. */
  under(path: unknown): PathScope {
    if (typeof path !== 'string' || !/^\/(?:[^\\{}()[\]+?!*:"]|:[a-z_$])*$/i.test(path))
      return invalid(
        `"${path}" is no beginning of a path.`,
        "Write it like '/admin' or '/projects/:id', with no wildcard.",
      );
    const scope = this.#known.get(path) ?? this.#find(path);
    this.#known.set(path, scope);
    return scope;
  }

  #find(path: string): PathScope {
    const [prefix = []] = spellingsOf(path);
    const nodes = new Map<ExploredNode, string | undefined>();
    const uncovered = new Set<Endpoint>();
    const taken = new Map<object, Patterns<true>>();
    for (const { rank, segments, endpoint } of [...this.#index.under(prefix)].sort(
      (a, b) => a.rank - b.rank,
    )) {
      const { kind, method, address, own, passed, router } = endpoint;
      const isDeclared = rank < this.#declared.length;
      const isLiteral = isDeclared && prefix.every((segment, at) => segments[at] === segment);
      const earlier = (router && taken.get(router)) ?? new Patterns<true>();
      const isTaken = narrowed(segments, prefix).every(
        (one) => earlier.covering([method, ...one]).length > 0,
      );
      earlier.add([method, ...segments], true);
      if (router) taken.set(router, earlier);
      if (passed.length === 0) uncovered.add(endpoint);
      if (!isLiteral && (isTaken || (isDeclared && this.#isMounted))) continue;
      const why =
        kind === 'application'
          ? `It could be in the application at ${address.text}, which cannot be read. Name it in "except" if it is not.`
          : `It answers ${address.text}, which has URLs under ${path}.`;
      for (const name of kind === 'application' ? this.#model.nodes.keys() : own) {
        const target = this.#model.nodes.get(name) as ExploredNode;
        if (!nodes.has(target)) nodes.set(target, isLiteral ? undefined : why);
      }
    }
    // A path at which nothing is known to stand is most likely misspelt.
    if (nodes.size + uncovered.size === 0 && prefix.length > 0)
      invalid(
        `No node has a path under "${path}".`,
        this.#anywhere.size > 0
          ? `Name whole segments. If you mean the guards of ${quoted([...this.#anywhere.keys()].map(({ name }) => name))}, give verify the application that has them as "app".`
          : 'Name whole segments.',
      );
    for (const [target, doubt] of this.#anywhere)
      if (!nodes.has(target)) nodes.set(target, prefix.length > 0 ? doubt : undefined);
    return { nodes, uncovered: [...uncovered] };
  }
}

/** The nodes that have a path, as a router at the root serves them. */
function declaredEndpoints({ nodes }: SiteModel): Endpoint[] {
  const router = {};
  return [...nodes.values()].flatMap(({ name, node }) => {
    if (node.path === undefined) return [];
    const address = { text: node.path, spellings: spellingsOf(node.path), isExact: true };
    return [...methodsOf(node)].map(
      (method): Endpoint => ({ kind: 'node', method, address, own: [name], passed: [name], router }),
    );
  });
}

/** The nodes without a path. One that serves as a page is left out, unless `guard` would take it too. */
function guardableNodes({ nodes, layers }: SiteModel): ExploredNode[] {
  const pages = new Set(
    [...layers.values()].flatMap(({ layer }) => [...layer.states.values()].map(({ page }) => page)),
  );
  return [...nodes.values()].filter(
    ({ node }) => node.path === undefined && (!pages.has(node) || node.public === true),
  );
}

/** Patterns that together match every URL of a pattern under a prefix. */
function narrowed(segments: readonly string[], prefix: readonly string[]): (readonly string[])[] {
  const wild = segments.findIndex((segment) => segment.includes(WILDCARD));
  if (wild >= 0 && wild < prefix.length) return [prefix, [...prefix, WILDCARD]];
  return [
    segments.map((segment, at) =>
      isLoose(segment) && (prefix[at] ?? PARAM) !== PARAM ? (prefix[at] as string) : segment,
    ),
  ];
}
