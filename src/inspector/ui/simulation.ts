import {
  type AnyMachineSnapshot,
  type AnyStateMachine,
  createMachine,
  initialTransition,
  transition,
} from 'xstate';
import {
  captionOf,
  isWithin,
  keyOf,
  type LayerModel,
  parentOf,
  type StateModel,
  type TransitionModel,
} from '../../diagram/model.js';

/** A state that a walk has come to. */
export interface Stop {
  readonly layer: string;
  readonly state: string;
  readonly kind: Exclude<StateModel['kind'], 'group' | 'history'>;
  readonly via: readonly string[];
}

/** Where some choices lead, and what can be chosen there. */
export interface Walk {
  readonly stops: readonly Stop[];
  readonly options: readonly TransitionModel[];
}

/** Walks layers by the ids of chosen transitions. There is no function to call: the developer answers for each. */
export function walk(layers: readonly LayerModel[], choices: readonly string[]): Walk {
  const stops: Stop[] = [];
  const remaining = [...choices];
  for (const layer of layers) {
    const machine = machineOf(layer);
    let [snapshot] = initialTransition(machine);
    for (let via: string[] = []; ; ) {
      const state = stateAt(layer, snapshot);
      stops.push({
        layer: layer.name,
        state: state.path,
        kind: captionOf(layer, state) === 'done' ? 'passing' : (state.kind as Stop['kind']),
        via,
      });
      if (state.kind === 'goal') break;
      const options = optionsAt(layer, state);
      const wanted = remaining.shift();
      const chosen = options.find(({ id }) => id === wanted);
      if (!chosen) return { stops, options };
      [snapshot] = transition(machine, snapshot, { type: `t${layer.transitions.indexOf(chosen)}` });
      via = [chosen.id];
    }
  }
  return { stops, options: [] };
}

/** The layer with an event of its own for each transition, so that XState still settles nesting and history. */
function machineOf(layer: LayerModel): AnyStateMachine {
  const idOf = (path: string): string => `s${layer.states.findIndex((state) => state.path === path)}`;
  const configOf = (path: string, { kind, initial, deep }: Partial<StateModel>): object => {
    if (kind === 'history')
      return {
        id: idOf(path),
        type: 'history',
        history: deep ? 'deep' : 'shallow',
        ...(initial && { target: initial }),
      };
    const children = layer.states.filter((state) => parentOf(state.path) === path);
    const on = layer.transitions.flatMap(({ source, target }, index) =>
      source === path && target ? [[`t${index}`, `#${idOf(target)}`]] : [],
    );
    const states = Object.fromEntries(
      children.map((child) => [keyOf(child.path), configOf(child.path, child)]),
    );
    return { id: idOf(path), initial, on: Object.fromEntries(on), states };
  };
  return createMachine(configOf('', { initial: layer.initial }));
}

function stateAt(layer: LayerModel, snapshot: AnyMachineSnapshot): StateModel {
  return layer.states.find(({ path, kind }) => kind !== 'group' && snapshot.matches(path)) as StateModel;
}

function optionsAt(layer: LayerModel, { path, kind }: StateModel): TransitionModel[] {
  const inReach = layer.transitions
    .filter(({ source }) => isWithin(path, source))
    .sort((a, b) => b.source.length - a.source.length);
  const applies = ({ event, source }: TransitionModel): boolean => {
    if (kind === 'final')
      return (
        parentOf(path) !== '' && (event === 'always' || (event === 'onDone' && source === parentOf(path)))
      );
    return event !== 'onDone' || source === path;
  };
  // A transition without a guard hides the later ones for its event, and one under `always` hides all others.
  const open = inReach
    .filter(applies)
    .filter(
      (one, index, all) => !all.slice(0, index).some(({ event, guard }) => event === one.event && !guard),
    );
  const mustMove = open.some(({ event, guard, target }) => event === 'always' && !guard && target);
  return open.filter(
    ({ event, forbidden }) => !forbidden && (mustMove ? event === 'always' : !event.endsWith('*')),
  );
}
