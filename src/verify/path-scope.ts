import { quoted } from '../model/problems.js';
import type { ExploredNode, SiteModel } from '../reach/site-model.js';
import { invalid } from './claims.js';
import type { Endpoint } from './express-endpoints.js';
import type { Address } from './express-paths.js';
import { Overlaps, spellingsOf } from './path-patterns.js';

/** How to tell `verify` where the guards are. */
export const GIVE_APP = 'Export the Express application as "app", or pass it to verify() under that name.';

/** What may answer a URL under a path. */
export interface PathScope {
  /** Each node with a sentence on why it is there, unless its own path says so. */
  readonly nodes: ReadonlyMap<ExploredNode, string | undefined>;
  /** The routes there that no node of the site covers. */
  readonly uncovered: readonly Endpoint[];
}

/** Where a node may answer, or a route that has none. */
interface Place extends Pick<Endpoint, 'address' | 'own'> {
  readonly rank: number;
  /** Missing for a path that a node declares. */
  readonly endpoint?: Endpoint;
}

/**
 * Finds the nodes that a claim by path is about. In doubt, a node is one of them. So is one whose URLs there all seem to go to an earlier
 * node: `/%61dmin` passes `/admin` by, and comes to `/:page` as "admin".
 */
export class PathScopes {
  readonly #model: SiteModel;
  readonly #places = new Overlaps<Place>();
  /** Where the application mounts the site's router. */
  readonly #mounts: readonly Address[];
  /** The nodes that could be behind a guard at any URL. */
  readonly #anywhere = new Map<ExploredNode, string>();
  readonly #known = new Map<string, PathScope>();

  constructor(model: SiteModel, endpoints: readonly Endpoint[] | undefined) {
    this.#model = model;
    this.#mounts = [...new Set(endpoints?.flatMap(({ mount }) => mount ?? []))];
    const declared = [...model.nodes.values()].flatMap(({ name, node: { path } }) =>
      path === undefined
        ? []
        : { address: { text: path, spellings: spellingsOf(path), isExact: true }, own: [name] },
    );
    const found = (endpoints ?? []).map((endpoint) => ({
      address: endpoint.address,
      own: endpoint.own,
      endpoint,
    }));
    for (const [rank, one] of [...declared, ...found].entries()) {
      const place = { ...one, rank };
      for (const segments of place.address.spellings) this.#places.add(segments, place);
    }
    const placed = new Set(endpoints?.flatMap(({ own }) => own));
    const doubt = endpoints
      ? 'It has no path, and the application shows no guard of it, so it could answer any URL. Give Express that guard unwrapped, or name the node in "except".'
      : `It has no path, so its guard could be at any URL. ${GIVE_APP}`;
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
    const direct = [...this.#places.under(prefix)];
    // A claim that names declared paths is also about what stands beside those nodes, wherever their router is mounted.
    const mounts = direct.some(({ endpoint }) => !endpoint) ? this.#mounts : [];
    const beside = mounts.flatMap(({ spellings }) =>
      spellings.flatMap((head) => [...this.#places.under([...head, ...prefix])]),
    );
    const nodes = new Map<ExploredNode, string | undefined>();
    const uncovered = new Set<Endpoint>();
    for (const { address, own, endpoint } of [...direct, ...beside].sort((a, b) => a.rank - b.rank)) {
      if (endpoint?.passed.length === 0) uncovered.add(endpoint);
      const isHidden = endpoint?.kind === 'application';
      const isPlain =
        !endpoint && address.spellings.some((segments) => prefix.every((one, at) => segments[at] === one));
      const why = isHidden
        ? `It could be in the application at ${address.text}, which cannot be read. Name it in "except" if it is not.`
        : `It answers ${address.text}, which has URLs under ${path}.`;
      for (const name of isHidden ? this.#model.nodes.keys() : own) {
        const target = this.#model.nodes.get(name) as ExploredNode;
        if (!nodes.has(target)) nodes.set(target, isPlain ? undefined : why);
      }
    }
    // A path at which nothing is known to stand is most likely misspelt.
    if (nodes.size + uncovered.size === 0 && prefix.length > 0)
      invalid(
        `No node has a path under "${path}".`,
        this.#anywhere.size > 0
          ? `Name whole segments. The guards of ${quoted([...this.#anywhere.keys()].map(({ name }) => name))} could be there, and "app" would have to show them.`
          : 'Name whole segments.',
      );
    for (const [target, doubt] of this.#anywhere)
      if (!nodes.has(target)) nodes.set(target, prefix.length > 0 ? doubt : undefined);
    return { nodes, uncovered: [...uncovered] };
  }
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
