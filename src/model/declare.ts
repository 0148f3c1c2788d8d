import type { NextFunction, Request, Response } from 'express';
import type { AnyStateMachine } from 'xstate';
import type { StateFunctions, StatePages, WellSpelt } from './machine-types.js';
import type { Settings } from './settings.js';
import type { MachineConfig } from './statechart.js';
import type { Awaitable, PageVisit, Visit } from './visit.js';

interface PageRequest<Resource> extends Request {
  visit: PageVisit<Resource>;
}

/** Answers a request for a page. `req.visit` holds the visit. */
export type Show<Resource = unknown> = (
  req: PageRequest<Resource>,
  res: Response,
  next: NextFunction,
) => unknown;

/** A check or an effect, whatever its machine. */
export type StateFunction = (visit: Visit) => Awaitable<string>;

type AnyMachine = MachineConfig | AnyStateMachine;

interface Behaviour<Machine, Resource> {
  /** By state: a function that reads, changes nothing, and returns the next event. */
  readonly checks?: StateFunctions<Machine, NoInfer<Resource>>;
  /** By state: a function that writes, and returns the next event. List its success first in `on`. */
  readonly effects?: StateFunctions<Machine, NoInfer<Resource>>;
  /** By state: the node that asks the visitor or, for a final state, explains the refusal. */
  readonly pages?: NoInfer<StatePages<Machine, NavigationNode>>;
  /** Names of aspects, in the order in which they must run here. */
  readonly order?: readonly string[];
  /** The values that its functions go by, so that `gateweave diff` sees them change. A matrix holds them, so list no secret. */
  readonly settings?: Settings;
  /** Stands for the code of its functions, which `gateweave diff` otherwise compares. Raise it when they decide differently. */
  readonly revision?: number;
}

/** If the outcome is this and the visitor has that role, go there. A rule with neither is the else, and comes last. */
export interface PageflowRule {
  readonly outcome?: string;
  /** A role, or several of which one must be active. A role that inherits one counts. */
  readonly role?: string | readonly string[];
  /** The name of the node to go to. */
  readonly to: string;
}

/** What a node is made from. */
export interface NodeOptions<Machine = MachineConfig, Resource = unknown>
  extends Behaviour<Machine, Resource> {
  /** In Express 5's path syntax. A node without one serves as a page, or behind `guard`. */
  readonly path?: string;
  /** GET and HEAD by default. GET brings HEAD with it. */
  readonly methods?: readonly string[];
  /** Confirms that nothing protects this node. */
  readonly public?: boolean;
  /** The names of the nodes that this one links to. */
  readonly links?: readonly string[];
  /** Where each outcome of the handler leads, by role. The first rule that fits counts. */
  readonly pageflow?: readonly PageflowRule[];
  /** Fields of its form that hold a secret, although their names do not say so. No flow or trace keeps them. */
  readonly secretFields?: readonly string[];
  /** Fields of its form that hold no secret, although their names suggest one. A flow may keep them. */
  readonly plainFields?: readonly string[];
  /** Finds the item for `visit.resource()`. Undefined or null means 404. */
  readonly load?: (visit: Visit) => Awaitable<Resource | undefined | null>;
  /** Runs in `Showing`, and nowhere else. */
  readonly show?: Show<NoInfer<Resource>>;
  /** The node's own rules, which end in `Showing`. */
  readonly machine?: WellSpelt<Machine>;
}

/** What an aspect is made from. */
export interface AspectOptions<Machine = MachineConfig> extends Behaviour<Machine, unknown> {
  /** The nodes and aspects that this aspect is woven around, in order. */
  readonly contains: readonly Member[];
  /** The aspect's rules, which end in `OK`. */
  readonly machine: WellSpelt<Machine>;
  /** Runs in the machine's place if the aspect is switched off, to set what inner layers and handlers rely on. */
  readonly whenOff?: ((visit: Visit) => unknown) | undefined;
}

interface Declared {
  readonly name: string;
  readonly machine?: AnyMachine;
  readonly checks?: Readonly<Record<string, StateFunction | undefined>>;
  readonly effects?: Readonly<Record<string, StateFunction | undefined>>;
  readonly pages?: Readonly<Record<string, NavigationNode | undefined>>;
  readonly order?: readonly string[];
  readonly settings?: Settings;
  readonly revision?: number;
}

/** A page of the site, as `node` returns it. */
export interface NavigationNode
  extends Declared,
    Pick<NodeOptions, 'path' | 'methods' | 'public' | 'links' | 'pageflow' | 'load' | 'show'> {
  readonly kind: 'node';
  readonly secretFields?: readonly string[];
  readonly plainFields?: readonly string[];
}

/** Rules that are woven around nodes, as `aspect` returns them. */
export interface Aspect extends Declared {
  readonly kind: 'aspect';
  readonly contains: readonly Member[];
  readonly whenOff?: AspectOptions['whenOff'];
}

/** What an aspect can contain. */
export type Member = NavigationNode | Aspect;

/**
 * Declares a page. `weave` checks the declaration.
 *
 * @example
 * const book = node('Book', {
 *   path: '/books/:id',
 *   load: ({ params }) => catalogue.book(params.id),
 *   show: async (req, res) => res.json(await req.visit.resource()),
 * });
 */
export function node<const Machine extends AnyMachine = Record<never, never>, Resource = unknown>(
  name: string,
  options: NodeOptions<Machine, Resource>,
): NavigationNode {
  return Object.freeze({ ...options, kind: 'node', name }) as unknown as NavigationNode;
}

/**
 * Declares rules that must reach `OK` before anything that they contain runs.
 *
 * @example
 * const staffOnly = aspect('StaffOnly', {
 *   contains: [report],
 *   machine: {
 *     initial: 'Verify',
 *     states: { Verify: { on: { staff: 'OK', other: 'Refused' } }, Refused: { type: 'final' }, OK: {} },
 *   },
 *   checks: { Verify: ({ subject }) => (subject?.staff === true ? 'staff' : 'other') },
 * });
 */
export function aspect<const Machine extends AnyMachine>(
  name: string,
  options: AspectOptions<Machine>,
): Aspect {
  return Object.freeze({ ...options, kind: 'aspect', name }) as unknown as Aspect;
}

/** Whether a value came from `node`. */
export function isNode(value: unknown): value is NavigationNode {
  return (value as Member | undefined)?.kind === 'node';
}

/** Whether a value came from `aspect`. */
export function isAspect(value: unknown): value is Aspect {
  return (value as Member | undefined)?.kind === 'aspect';
}
