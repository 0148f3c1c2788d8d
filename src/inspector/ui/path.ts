import type { Mark } from '../../diagram/machine-drawing.js';
import { isWithin, type LayerModel } from '../../diagram/model.js';
import type { TraceStep } from '../../trace/trace.js';

type Step = Pick<TraceStep, 'layer' | 'state' | 'kind' | 'via' | 'event' | 'undone' | 'error'>;

/** The step at which a request ended. Only undos come after it. */
export function endOf(steps: readonly Step[]): number {
  return steps.findLastIndex(({ kind }) => kind !== 'undo');
}

/** The marks that light a path up to the step at `index`. The paths of `earlier` requests lie faintly under it. */
export function marksOf(
  layers: readonly LayerModel[],
  steps: readonly Step[],
  index: number,
  earlier: readonly (readonly Step[])[] = [],
): Map<string, Map<string, Mark>> {
  const marks = new Map(layers.map(({ name }) => [name, new Map<string, Mark>()]));
  const light = (path: readonly Step[], mark: Mark): void => {
    for (const [at, step] of path.entries()) {
      const [layer, own] = [layers.find(({ name }) => name === step.layer), marks.get(step.layer)];
      if (!layer || !own) continue;
      for (const id of touched(layer, step, path[at - 1])) own.set(id, mark);
    }
  };
  for (const path of earlier) light(path, 'earlier');
  light(steps.slice(0, index + 1), 'lit');
  // Once the request has ended, all that became of each step is known.
  const ended = index >= endOf(steps);
  const current = steps[index];
  for (const { layer, state, undone, error } of ended ? steps : steps.slice(0, index + 1)) {
    const fate = error !== undefined ? ' broken' : undone && ended ? ' undone' : '';
    const isCurrent = layer === current?.layer && state === current.state;
    const known = / (broken|undone)/.test(marks.get(layer)?.get(state) ?? '');
    if (fate || !known) marks.get(layer)?.set(state, `lit${isCurrent ? ' current' : ''}${fate}`);
  }
  return marks;
}

/** A step's state, the transitions that led to it, and the states which they passed on the way. */
function touched(layer: LayerModel, { state, via }: Step, before: Step | undefined): string[] {
  // An answer that was recalled has no transitions in its trace, but its event names them.
  const recalled = ({ source, event, target = source }: LayerModel['transitions'][number]): boolean =>
    via.length === 0 &&
    before?.layer === layer.name &&
    before.event === event &&
    isWithin(before.state, source) &&
    isWithin(state, target);
  const taken = layer.transitions.filter((transition) => via.includes(transition.id) || recalled(transition));
  const paths = [state, ...taken.flatMap(({ source, target = source }) => [source, target])];
  const states = layer.states.filter((one) => paths.some((path) => isWithin(path, one.path)));
  return [...states.map(({ path }) => path), ...taken.map(({ id }) => id)];
}
