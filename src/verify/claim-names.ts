import { isWithin } from '../diagram/model.js';
import { isAspect, type Member } from '../model/declare.js';
import { checkKeys, suggest } from '../model/problems.js';
import {
  eventsOf,
  isHistory,
  isLeaf,
  isRecord,
  readStatechart,
  type Statechart,
} from '../model/statechart.js';
import type { ExploredNode, SiteModel } from '../reach/site-model.js';
import { invalid, type RunClaim, readNames } from './claims.js';
import type { PathScope } from './path-scope.js';

/** Some resting states of one layer, and perhaps the event that they give. */
export interface StateSelector {
  readonly layer: string;
  readonly paths: ReadonlySet<string>;
  readonly event: string | undefined;
  /** As the claim names it. */
  readonly name: string;
}

const MAX_NESTING = 16;

/** Finds what claims name. Whatever it does not find is an `InvalidClaim`. */
export class ClaimNames {
  readonly #model: SiteModel;
  /** Also those that are switched off or contain no node, which are known though no run passes them. */
  readonly #aspects = new Map<string, Member>();
  readonly #inside = new Map<string, ExploredNode[]>();

  constructor(model: SiteModel) {
    this.#model = model;
    const members = new Set<Member>(model.wovenSite.options.aspects);
    for (const member of members) {
      if (!isAspect(member)) continue;
      this.#aspects.set(member.name, member);
      for (const inner of member.contains ?? []) members.add(inner);
    }
    for (const target of model.nodes.values()) {
      for (const { layer } of target.layers)
        if (!this.#inside.get(layer.name)?.push(target)) this.#inside.set(layer.name, [target]);
    }
  }

  /** The nodes with these names. */
  nodes(given: unknown, key: string): ExploredNode[] {
    const { nodes } = this.#model;
    return readNames(given, key).map(
      (name) => nodes.get(name) ?? invalid(`"${name}" is no node.`, suggest(name, nodes.keys())),
    );
  }

  /** The roles with these names. */
  roles(given: unknown, key: string): number[] {
    const { roles, policy } = this.#model;
    if (!policy) invalid(`"${key}" names roles, and there is no policy.`, 'Give the site one, or pass one.');
    return readNames(given, key).map(
      (name) => roles.find(name) ?? invalid(`"${name}" is no role.`, suggest(name, roles.names)),
    );
  }

  /** The nodes that a claim is about. There is at least one. */
  scope(claim: RunClaim, about: StateSelector | undefined, under: PathScope | undefined): ExploredNode[] {
    const named = 'node' in claim ? this.nodes(claim.node, 'node') : undefined;
    const [first, ...others] = [
      named,
      'aspect' in claim ? this.#inAspect(claim.aspect) : undefined,
      under && [...under.nodes.keys()],
      about && (this.#inside.get(about.layer) ?? []),
    ].filter((list) => list !== undefined);
    if (!first) return invalid('It is about nothing.', 'Give it "node", "aspect", "path" or "state".');
    const filters = others.map((list) => new Set(list));
    const fitting = first.filter((target) => filters.every((filter) => filter.has(target)));
    const stray = named?.find((target) => !filters.every((filter) => filter.has(target)));
    if (stray)
      invalid(`"${stray.name}" lacks the aspect, path or state that it names.`, 'Correct one of them.');
    const except = new Set('except' in claim ? this.nodes(claim.except, 'except') : []);
    const scope = fitting.filter((target) => !except.has(target));
    return scope.length > 0
      ? scope
      : invalid('No node fits it, so it would prove nothing.', 'Widen it, or remove it.');
  }

  /** The selectors of a step. A run passes the step if it passes any one of them. */
  step(given: unknown, depth = 0): StateSelector[] {
    if (typeof given === 'string') return [this.selector({ state: given })];
    if (!isRecord(given) || depth > MAX_NESTING)
      return invalid('A step is none.', "Write 'Layer.State', { state, event } or { anyOf: [ … ] }.");
    checkKeys(given, 'anyOf' in given ? ['anyOf'] : ['state', 'event'], 'A step', invalid);
    if (!('anyOf' in given)) return [this.selector(given)];
    if (!Array.isArray(given.anyOf) || given.anyOf.length === 0)
      invalid('"anyOf" lists nothing.', 'List steps.');
    return [...given.anyOf].flatMap((one) => this.step(one, depth + 1));
  }

  /** A layer, a group of states or a state, with its event if it has one. */
  selector(given: { state?: unknown; event?: unknown }): StateSelector {
    const { state: name, event } = given;
    if (typeof name !== 'string') return invalid('"state" names nothing.', "Write it like 'Terms.Ask'.");
    const [layer, path, chart] = this.#locate(name);
    const resting = [...chart.states.values()].filter(
      (state) =>
        isWithin(state.path, path) &&
        isLeaf(state) &&
        !isHistory(state) &&
        this.#model.layers.get(layer)?.layer.states.get(state.path)?.kind !== 'passing',
    );
    if (resting.length === 0)
      invalid(`No run rests in "${name}".`, 'Name the state before it, or the one after it.');
    const events = new Set(
      resting.flatMap((state) => (state.config.invoke ? ['onDone', 'onError'] : eventsOf(state))),
    );
    if ('event' in given && !events.has(event as string))
      invalid(`"${name}" has no event "${event}".`, suggest(String(event), events));
    return {
      layer,
      paths: new Set(resting.map((state) => state.path)),
      event: event as string | undefined,
      name,
    };
  }

  /** The name of a layer may have dots of its own. */
  #locate(name: string): [layer: string, path: string, chart: Statechart] {
    const cuts = [...name.matchAll(/\.(?=.)|$/gs)].map(({ index }) => index);
    const layers = cuts.flatMap((cut): [string, string, Statechart][] => {
      const layer = name.slice(0, cut);
      const machine = this.#aspects.get(layer)?.machine;
      const chart = this.#model.layers.get(layer)?.layer.chart ?? (machine && readStatechart(machine));
      return chart ? [[layer, name.slice(cut + 1), chart]] : [];
    });
    const [found, other] = layers.filter(([, path, chart]) => chart.states.has(path));
    if (other) invalid(`"${name}" could be in "${found?.[0]}" or in "${other[0]}".`, 'Rename one of them.');
    if (found) return found;
    const [layer, , chart] = layers.at(-1) ?? [];
    if (chart) {
      const states = [...chart.states.keys()].slice(1).map((path) => `${layer}.${path}`);
      return invalid(`"${name}" is no state.`, suggest(name, states));
    }
    return invalid(
      `"${name}" is in no aspect or node.`,
      suggest(name.slice(0, cuts[0]), this.#model.layers.keys()),
    );
  }

  #inAspect(name: unknown): ExploredNode[] {
    if (typeof name !== 'string' || !this.#aspects.has(name))
      invalid(`"${name}" is no aspect.`, suggest(String(name), this.#aspects.keys()));
    return (
      this.#inside.get(name) ??
      invalid(`"${name}" is switched off, or contains no node.`, 'Weave it, or remove the claim.')
    );
  }
}
