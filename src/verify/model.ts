import type { Policy } from '../model/policy.js';
import { checkKeys, refuse } from '../model/problems.js';
import type { Requirement } from '../model/requirement.js';
import { engineOf } from '../policy/engine.js';
import { type Site, wovenSiteOf } from '../site.js';
import type { Layer } from '../weave/layer.js';
import type { WovenNode, WovenSite } from '../weave/woven-site.js';
import { explorer, type Graph } from './graph.js';
import { type Passage, type Trail, walk } from './passage.js';
import { type Audience, mayAnswer, Roles } from './roles.js';

/** What a site is explored with. */
export interface ModelOptions {
  /** Decides the role checks, in place of the site's own policy. */
  readonly policy?: Policy | undefined;
  /** How many steps one search may take: through one layer, or through the roles for one claim. 200,000 by default. */
  readonly bound?: number | undefined;
}

/** A layer that has been explored. */
export interface Explored {
  readonly layer: Layer;
  readonly graph: Graph;
  /** Its role checks, by state. */
  readonly asks: readonly (readonly [path: string, requirement: Requirement])[];
  /** By the answers of those. Layers that are alike share them. */
  readonly passages: Map<number | string, Passage>;
}

/** A node with its explored layers. */
export interface Target {
  readonly name: string;
  readonly node: WovenNode['node'];
  readonly layers: readonly Explored[];
}

/** A run through a node: one way for each layer that it enters. */
export type Way = readonly Trail[];

/** Every answer of every role check, whatever the policy. */
export const UNDECIDED: Audience = () => -1;

/** A site whose layers have each been explored once. They are sealed, so a node's runs are theirs, end to end. */
export class Model {
  readonly wovenSite: WovenSite;
  readonly roles: Roles;
  readonly hasPolicy: boolean;
  readonly bound: number;
  readonly nodes = new Map<string, Target>();
  readonly layers = new Map<string, Explored>();
  /** A sentence for each layer in which the bound was hit. */
  readonly bounds: string[] = [];
  /** Subjects with any roles, or none. */
  readonly anybody: Audience;

  constructor(site: Site, options: ModelOptions, moreKeys: readonly string[] = []) {
    this.wovenSite = wovenSiteOf(site);
    checkKeys(options, ['policy', 'bound', ...moreKeys], 'The options object', refuse);
    const { policy = this.wovenSite.authority?.latest(), bound = 200_000 } = options;
    if (policy !== undefined && !engineOf(policy))
      refuse('"policy" is none.', 'Pass what createPolicy() or await store.policy.current() returns.');
    if (!(Number.isSafeInteger(bound) && bound > 0))
      refuse(`The bound is ${bound}.`, 'Use a whole number above 0.');
    this.bound = bound;
    this.hasPolicy = policy !== undefined;
    this.roles = new Roles(policy);
    this.anybody = this.roles.someOf(this.roles.all, true);
    const explore = explorer(bound);
    const alike = new Map<Graph, Map<string, Explored['passages']>>();
    const add = (layer: Layer): Explored => {
      const graph = explore(layer);
      const asks = [...layer.states.values()].flatMap(({ path, requires }) =>
        requires ? [[path, requires] as const] : [],
      );
      const [shared, key] = [alike.get(graph) ?? new Map(), JSON.stringify(asks.map(([path]) => path))];
      const explored = { layer, graph, asks, passages: shared.get(key) ?? new Map() };
      alike.set(graph, shared.set(key, explored.passages));
      this.layers.set(layer.name, explored);
      if (!graph.isComplete)
        this.bounds.push(`"${layer.name}" was not explored to its end within the bound of ${bound} steps.`);
      return explored;
    };
    for (const [name, { node, layers }] of this.wovenSite.nodes)
      this.nodes.set(name, {
        name,
        node,
        layers: layers.map((layer) => this.layers.get(layer.name) ?? add(layer)),
      });
  }

  /** Whether every layer was explored to its end, so that a run which was not found does not exist. */
  get isComplete(): boolean {
    return this.bounds.length === 0;
  }
}

/** A layer as an audience meets it. */
export function passageOf({ graph, asks, passages }: Explored, audience: Audience): Passage {
  const [first] = asks;
  const key = asks.length > 1 ? asks.map(([, one]) => audience(one)).join() : first ? audience(first[1]) : 0;
  let passage = passages.get(key);
  if (!passage) {
    const answers = new Map(asks.map(([path, requirement]) => [path, audience(requirement)]));
    passage = walk(graph, (path, event) => mayAnswer(answers.get(path) ?? -1, event));
    passages.set(key, passage);
  }
  return passage;
}

/** The first layer of a node that lets nobody of an audience through. */
export function barrierFor({ layers }: Target, audience: Audience): Explored | undefined {
  return layers.find((layer) => !passageOf(layer, audience).through);
}

/** The shortest run that shows a node to an audience or, if none does, the shortest that comes to an end at its barrier. */
export function furthestWay({ layers }: Target, audience: Audience): Way {
  const way: Trail[] = [];
  for (const layer of layers) {
    const { through, trails } = passageOf(layer, audience);
    const last =
      through ?? [...trails.values()].find(({ move }) => move.to.kind === 'final') ?? [...trails.values()][0];
    if (last) way.push(last);
    if (!through) break;
  }
  return way;
}
