import { refusePolicy } from '../policy/policy-error.js';
import { Reader } from '../policy/reader.js';
import { show } from '../policy/words.js';
import type { Entity } from './entity.js';
import { landmarksIn, type Watch, watchUser } from './gains.js';
import { watchHidden } from './hidden-gains.js';
import type { Entry, ObjectRecord } from './records.js';
import type { Trial } from './trial.js';

/** A watch, and the rule that a gain would break. */
export type Guard = readonly [Watch, rule: string];

/** Guards against the actor's own gain in the domains of these objects. */
export function ownGain({ graph, user }: Trial, roots: readonly Entity[]): Guard {
  const entities = landmarksIn(roots);
  const [open, hidden] = [watchUser(graph, user, entities), watchHidden(graph, user, roots, entities)];
  return [() => open() ?? hidden(), 'Nobody does that for themselves: ask another security manager.'];
}

/** The entry that changes some of what is stated of an object. */
export function restated({ isUser, name, record }: Entity, changes: ObjectRecord): Entry {
  const next = { ...record, ...changes };
  if (!isUser) return ['object', name, next];
  return ['user', name, next.category || next.denied?.length ? next : null];
}

/** A list without some items. It is the same list if it had none of them, so that the step is seen to do nothing. */
export function without<Item>(
  items: readonly Item[] | undefined,
  goes: (item: Item) => boolean,
): readonly Item[] | undefined {
  return items?.some(goes) ? items.filter((item) => !goes(item)) : items;
}

/** A name that a step was given. An empty one is most likely a field that was not filled in. */
export function checkName(name: unknown, what: string): string {
  return typeof name === 'string' && name !== ''
    ? name
    : refusePolicy(`The ${what} is ${show(name)}. Give a name.`);
}

/** One of a few words that a step was given. */
export function checkChoice<Word extends string>(value: unknown, what: string, words: readonly Word[]): Word {
  const reader = new Reader();
  const word = reader.choice(value, [what], words);
  reader.finish();
  return word as Word;
}
