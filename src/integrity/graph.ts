import { dictionary } from '../policy/dictionary.js';
import type { IntegrityObject } from './document.js';
import { createPool, Entity } from './entity.js';
import type { Entry, SubjectRecord } from './records.js';
import { closure } from './walks.js';

/** A model's objects and subjects. It changes in place, at a cost that goes by the change and not by the model. */
export class Graph {
  readonly objects = new Map<string, Entity>();
  /** The users that have a category or a negative list. */
  readonly users = new Map<string, Entity>();
  /** The groups, and the users that are in one. */
  readonly subjects = new Map<string, SubjectRecord>();
  /** Greater than the position of every link. */
  nextPosition = 0;
  /** The objects again, for decisions. Among many, a Map's look-up touches more memory. */
  readonly #index = dictionary<Entity>();
  readonly #members = new Map<string, Set<string>>();
  readonly #above = new Map<string, ReadonlySet<string>>();

  /** Takes entries, at most one for a name, in any order. Together they must leave the model sound. */
  apply(entries: readonly Entry[]): void {
    const pool = createPool();
    for (const [space, name, record] of entries) {
      if (space === 'subject') this.#restateSubject(name, record);
      else if (!this.#table(space).has(name))
        this.#table(space).set(name, new Entity(name, space === 'user'));
    }
    for (const [space, name, record] of entries) {
      if (space === 'subject') continue;
      const containers = (record?.links ?? []).map(({ container, position }) => {
        this.nextPosition = Math.max(this.nextPosition, position + 1);
        return this.objects.get(container) as Entity;
      });
      this.#table(space)
        .get(name)
        ?.restate(record ?? {}, containers, pool);
      if (!record) this.#table(space).delete(name);
      if (space === 'user') continue;
      if (record) this.#index[name] = this.objects.get(name);
      else delete this.#index[name];
    }
  }

  /** What an entry would replace. */
  entryFor([space, name]: Entry): Entry {
    return space === 'subject'
      ? [space, name, this.subjects.get(name) ?? null]
      : [space, name, this.#table(space).get(name)?.record ?? null];
  }

  /** The object, unless it is unknown. Every user is one. */
  find(object: IntegrityObject): Entity | undefined {
    if (typeof object === 'string') return this.#index[object];
    const user: unknown = object?.user;
    if (typeof user !== 'string' || user === '' || this.isGroup(user)) return undefined;
    return this.users.get(user) ?? new Entity(user, true);
  }

  isGroup(name: string): boolean {
    return this.subjects.get(name)?.isGroup === true;
  }

  /** The groups that list a subject. */
  groupsOf(subject: string): readonly string[] {
    return this.subjects.get(subject)?.groups ?? [];
  }

  /** The subjects that a group lists. */
  membersOf(group: string): ReadonlySet<string> {
    return this.#members.get(group) ?? new Set();
  }

  /** A subject and all the groups above it, nearest first. */
  above(subject: string): ReadonlySet<string> {
    const known = this.#above.get(subject);
    if (known) return known;
    const found = closure([subject], (name) => this.groupsOf(name));
    // Strangers are not remembered, because there is no end of them.
    if (this.subjects.has(subject)) this.#above.set(subject, found);
    return found;
  }

  #table(space: 'object' | 'user'): Map<string, Entity> {
    return space === 'user' ? this.users : this.objects;
  }

  #restateSubject(name: string, record: SubjectRecord | null): void {
    for (const group of this.groupsOf(name)) this.#members.get(group)?.delete(name);
    for (const group of record?.groups ?? [])
      this.#members.set(group, (this.#members.get(group) ?? new Set<string>()).add(name));
    if (record) this.subjects.set(name, record);
    else this.subjects.delete(name);
    if (this.#above.size > 0) this.#above.clear();
  }
}

/** What a container holds in one way, in order. */
export function heldBy(container: Entity, relation: 'parts' | 'generalises'): Entity[] {
  return [...(container.members ?? [])]
    .flatMap((entity) => {
      const link = entity.record.links?.find((one) => one.container === container.name);
      return link?.relation === relation ? [{ entity, position: link.position }] : [];
    })
    .sort((a, b) => a.position - b.position)
    .map(({ entity }) => entity);
}
