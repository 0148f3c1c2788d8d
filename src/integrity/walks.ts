import { show } from '../policy/words.js';

/** Some items and all that are reached from them, nearest first. */
export function closure<Item>(
  from: Iterable<Item>,
  next: (item: Item) => Iterable<Item> | undefined,
): Set<Item> {
  const found = new Set(from);
  for (const item of found) for (const other of next(item) ?? []) found.add(other);
  return found;
}

/** A cycle that can be reached from these names, with its first name again at the end. Any depth fits the stack. */
export function findCycle(
  from: Iterable<string>,
  next: (name: string) => Iterable<string>,
): string[] | undefined {
  const isOpen = new Map<string, boolean>();
  const trail: string[] = [];
  const choices = [from[Symbol.iterator]()];
  for (let choice = choices.at(-1); choice; choice = choices.at(-1)) {
    const { done, value: name } = choice.next();
    if (done) {
      choices.pop();
      if (trail.length > 0) isOpen.set(trail.pop() as string, false);
    } else if (isOpen.get(name)) {
      return [...trail.slice(trail.indexOf(name)), name];
    } else if (!isOpen.has(name)) {
      isOpen.set(name, true);
      trail.push(name);
      choices.push(next(name)[Symbol.iterator]());
    }
  }
  return undefined;
}

/** A cycle for a message, in which each name holds the next. A long one is cut short. */
export function showCycle(cycle: readonly string[]): string {
  const names = cycle.map((name) => show(name).slice(1, -1));
  return (names.length > 40 ? [...names.slice(0, 20), '…', ...names.slice(-20)] : names).join(' → ');
}
