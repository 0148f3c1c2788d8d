import { quoted } from '../model/problems.js';
import type { Input, Visit } from '../model/visit.js';
import type { Layer, Move, RestingState } from '../weave/layer.js';
import type { Invocation, LayerData } from '../weave/oracle.js';
import type { Position } from './flow.js';

/** A place in one layer's machine. It follows the remembered table where it can, and asks XState where not. */
export class Cursor {
  layer!: Layer;
  state!: RestingState;
  data: LayerData | undefined;
  invocation: Invocation | undefined;
  readonly #visit: Visit;
  readonly #runsActions: boolean;

  constructor(visit: Visit, runsActions: boolean) {
    this.#visit = visit;
    this.#runsActions = runsActions;
  }

  /** The place as plain data. */
  get position(): Position {
    return { state: this.state.path, data: this.data };
  }

  /** Goes to where a layer starts. */
  start(layer: Layer): void {
    this.layer = layer;
    this.data = undefined;
    this.invocation = undefined;
    if (layer.rememberedStart) this.state = layer.rememberedStart;
    else this.#follow(layer.start(this.#visit));
  }

  /** Goes back to a place where this flow has been. */
  jump(layer: Layer, { state, data }: Position): void {
    this.layer = layer;
    this.state = layer.state(state);
    this.data = data;
    this.invocation = undefined;
  }

  /** Takes the event that a check or an effect returned. */
  answer(event: string): void {
    const next = this.state.remembered.get(event);
    if (next) {
      this.state = next;
      return;
    }
    const { name, kind, events } = this.state;
    if (!events.includes(event)) {
      const returned =
        typeof event === 'string' ? `the unknown event "${event}"` : `no event (${typeof event})`;
      throw new Error(`The ${kind} ${name} returned ${returned}. It must return one of: ${quoted(events)}.`);
    }
    this.require({ type: event });
  }

  /** Takes an event that must lead somewhere. */
  require(event: Input & { type: string }): void {
    const { name } = this.state;
    if (!this.send(event)) {
      throw new Error(
        `${name} has no transition for "${event.type}" whose guard passes. End the list with one that has no guard.`,
      );
    }
  }

  /** Takes an event, and says whether any transition did. */
  send(event: Input & { type: string }): boolean {
    const next = this.state.remembered.get(event.type);
    if (next) {
      this.state = next;
      this.invocation = undefined;
      return true;
    }
    const move = this.layer.step(this.state, this.data, event, this.#visit);
    this.#follow(move);
    return move.taken;
  }

  #follow({ state, data, invocation, actions }: Move): void {
    this.state = state;
    this.data = data;
    this.invocation = invocation;
    if (this.#runsActions) for (const action of actions) action();
  }
}
