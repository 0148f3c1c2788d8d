import { nameOf, type Reference, type Statechart, transitionId, transitionsOf } from './statechart.js';

/** A guard or an action by its name. An inline function is called after its key, which says nothing. */
export function describeReference(reference: Reference, fallback: string): string {
  if (typeof reference !== 'function') return nameOf(reference) ?? fallback;
  const { guards, type } = reference as { guards?: Reference[]; type?: string };
  if (guards)
    return `${reference.name}(${guards.map((guard) => describeReference(guard, fallback)).join(', ')})`;
  return (
    type ?? (['', 'guard', 'actions', 'entry', 'exit'].includes(reference.name) ? fallback : reference.name)
  );
}

/** What the guards said on the way along some transitions, as the end of a sentence, if any had a say. */
export function describeGuards(chart: Statechart, via: readonly string[]): string | undefined {
  const verdicts = via.flatMap((id) =>
    [...chart.states.values()].flatMap((state) => {
      const all = transitionsOf(state);
      const [label, , taken = -1] =
        all.find(([event, , index]) => transitionId(state, event, index) === id) ?? [];
      return all.flatMap(([event, { guard }, index]) => {
        if (!guard || event !== label || index > taken) return [];
        const name = describeReference(guard, `guard ${index + 1} of ${state.path || 'the root'}`);
        return `${name} ${index === taken ? 'held' : 'did not hold'}`;
      });
    }),
  );
  return verdicts.length > 0 ? verdicts.slice(-3).join(' and ') : undefined;
}
