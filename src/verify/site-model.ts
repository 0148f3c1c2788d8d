import type { Policy } from '../model/policy.js';
import { checkKeys, refuse } from '../model/problems.js';
import type { Requirement } from '../model/requirement.js';
import { engineOf } from '../policy/engine.js';
import { type Site, wovenSiteOf } from '../site.js';
import type { Layer } from '../weave/layer.js';
import type { WovenNode, WovenSite } from '../weave/woven-site.js';
import { explorer, type LayerGraph } from './layer-graph.js';
import { findReachability, type LayerRun, type Reachability } from './reachability.js';
import { mayAnswer, type RoleAnswers, Roles } from './roles.js';

/** What a site is explored with. */
export interface ModelOptions {
  /** Decides the role checks, in place of the site's own policy. */
  readonly policy?: Policy | undefined;
  /** How many steps one search may take: through one layer, or through the roles for one claim. 200,000 by default. */
  readonly bound?: number | undefined;
}

/** A layer that has been explored. */
export interface ExploredLayer {
  readonly layer: Layer;
  readonly graph: LayerGraph;
  /** Its role checks, by state. */
  readonly roleChecks: readonly (readonly [path: string, requirement: Requirement])[];
  /** By the answers of those. Layers that are alike share them. */
  readonly reachabilities: Map<number | string, Reachability>;
}

/** A node with its explored layers. */
export interface ExploredNode {
  readonly name: string;
  readonly node: WovenNode['node'];
  readonly layers: readonly ExploredLayer[];
}

/** A run through a node: one run for each layer that it enters. */
export type NodeRun = readonly LayerRun[];

/** Every answer of every role check, whatever the policy. */
export const ANY_ANSWER: RoleAnswers = () => -1;

/** A site whose layers have each been explored once. They are sealed, so a node's runs are theirs, end to end. */
export class SiteModel {
  readonly wovenSite: WovenSite;
  readonly roles: Roles;
  readonly hasPolicy: boolean;
  readonly bound: number;
  readonly nodes = new Map<string, ExploredNode>();
  readonly layers = new Map<string, ExploredLayer>();
  /** A sentence for each layer in which the bound was hit. */
  readonly bounds: string[] = [];
  /** Subjects with any roles, or none. */
  readonly anybody: RoleAnswers;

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
    const alike = new Map<LayerGraph, Map<string, ExploredLayer['reachabilities']>>();
    const add = (layer: Layer): ExploredLayer => {
      const graph = explore(layer);
      const roleChecks = [...layer.states.values()].flatMap(({ path, requires }) =>
        requires ? [[path, requires] as const] : [],
      );
      const [shared, key] = [alike.get(graph) ?? new Map(), JSON.stringify(roleChecks.map(([path]) => path))];
      const explored = { layer, graph, roleChecks, reachabilities: shared.get(key) ?? new Map() };
      alike.set(graph, shared.set(key, explored.reachabilities));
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

/** What is reached in a layer when its role checks give these answers. */
export function reachabilityOf(
  { graph, roleChecks, reachabilities }: ExploredLayer,
  roleAnswers: RoleAnswers,
): Reachability {
  const [first] = roleChecks;
  const key =
    roleChecks.length > 1
      ? roleChecks.map(([, one]) => roleAnswers(one)).join()
      : first
        ? roleAnswers(first[1])
        : 0;
  let reachability = reachabilities.get(key);
  if (!reachability) {
    const answers = new Map(roleChecks.map(([path, requirement]) => [path, roleAnswers(requirement)]));
    reachability = findReachability(graph, (path, event) => mayAnswer(answers.get(path) ?? -1, event));
    reachabilities.set(key, reachability);
  }
  return reachability;
}

/** The first layer of a node that lets nobody through with these answers. */
export function blockingLayerFor(
  { layers }: ExploredNode,
  roleAnswers: RoleAnswers,
): ExploredLayer | undefined {
  return layers.find((layer) => !reachabilityOf(layer, roleAnswers).runToGoal);
}

/** The shortest run that shows a node with these answers or, if none does, the shortest that ends in the blocking layer. */
export function furthestRun({ layers }: ExploredNode, roleAnswers: RoleAnswers): NodeRun {
  const nodeRun: LayerRun[] = [];
  for (const layer of layers) {
    const { runToGoal, shortestRuns } = reachabilityOf(layer, roleAnswers);
    const last =
      runToGoal ??
      [...shortestRuns.values()].find(({ move }) => move.to.kind === 'final') ??
      [...shortestRuns.values()][0];
    if (last) nodeRun.push(last);
    if (!runToGoal) break;
  }
  return nodeRun;
}
