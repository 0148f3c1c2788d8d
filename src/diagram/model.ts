/** What a state is drawn as. A `group` holds other states. */
export type StateKind =
  'check' | 'effect' | 'invoke' | 'page' | 'final' | 'goal' | 'passing' | 'history' | 'group';

/** A state of one layer. */
export interface StateModel {
  /** Its keys, joined by dots. */
  readonly path: string;
  readonly kind: StateKind;
  /** For a group, the state in which it starts. For a history state, where it leads if there is no history. */
  readonly initial?: string | undefined;
  readonly deep?: boolean | undefined;
  readonly status?: number | undefined;
  /** The name of the node that is shown there. */
  readonly page?: string | undefined;
}

/** A transition, under the id that traces give it. */
export interface TransitionModel {
  readonly id: string;
  /** A state's path, which is empty for the root. */
  readonly source: string;
  readonly target?: string | undefined;
  /** An event, or `always`, `onDone` or `onError`. */
  readonly event: string;
  readonly guard?: string | undefined;
  /** Whether it is taken when the guards before it do not hold. */
  readonly otherwise?: boolean | undefined;
  /** Whether it only keeps its event from reaching an ancestor. */
  readonly forbidden?: boolean | undefined;
}

/** The machine of one aspect or node, without its functions. */
export interface LayerModel {
  readonly name: string;
  readonly kind: 'aspect' | 'node';
  readonly initial: string;
  /** Parents first. */
  readonly states: readonly StateModel[];
  readonly transitions: readonly TransitionModel[];
}

/** A node, with the names of its layers. */
export interface NodeModel {
  readonly name: string;
  readonly path?: string | undefined;
  readonly methods: readonly string[];
  readonly links: readonly string[];
  readonly layers: readonly string[];
}

/** All that is drawn of a site. It is plain JSON, so that a browser can have it too. */
export interface SiteModel {
  readonly home: string;
  readonly nodes: readonly NodeModel[];
  readonly layers: readonly LayerModel[];
}

/** The layers with these names, in this order. */
export function layersNamed(site: SiteModel, names: readonly string[]): LayerModel[] {
  return names.flatMap((name) => site.layers.find((layer) => layer.name === name) ?? []);
}

/** The aspects, each with its number in the palette. */
export function aspectColours({ layers }: SiteModel): Map<string, number> {
  return new Map(layers.filter(({ kind }) => kind === 'aspect').map(({ name }, index) => [name, index % 8]));
}

/** The path of the group that holds a state. */
export function parentOf(path: string): string {
  return path.slice(0, Math.max(0, path.lastIndexOf('.')));
}

/** A state's own name. */
export function keyOf(path: string): string {
  return path.slice(path.lastIndexOf('.') + 1);
}

/** Whether a state is another, or is inside it. Every state is inside the root. */
export function isWithin(path: string, ancestor: string): boolean {
  return ancestor === '' || path === ancestor || path.startsWith(`${ancestor}.`);
}

/** A transition's event and guard, as they are written beside its arrow. */
export function labelOf({ event, guard, otherwise, forbidden }: TransitionModel): string {
  if (forbidden) return `${event} (forbidden)`;
  return guard || otherwise ? `${event} [${guard ?? 'else'}]` : event;
}

/** What each kind of state is called in a picture. */
export const KIND_NAMES: Readonly<Record<StateKind, string>> = {
  check: 'check',
  effect: 'effect',
  invoke: 'promise',
  page: 'page',
  final: 'refusal',
  goal: 'goal',
  passing: 'passing',
  history: 'history',
  group: 'group',
};

/** The line under a state's name. A nested final state that its group goes on from is no refusal. */
export function captionOf(layer: LayerModel, { path, kind, status }: StateModel): string {
  if (kind !== 'final') return KIND_NAMES[kind];
  const goesOn = layer.transitions.some(
    ({ source, event }) => event === 'onDone' && source === parentOf(path),
  );
  return goesOn ? 'done' : `refusal ${status ?? 403}`;
}
