import { dictionary } from '../policy/dictionary.js';
import type { IntegrityObject } from './document.js';
import { Entity } from './entity.js';
import { Atlas, BLANK, type Spot, type Stated } from './object-table.js';
import type { Entry, SubjectRecord } from './records.js';
import { closure } from './walks.js';

/** A model's objects and subjects. It changes in place, at a cost that goes by the change and not by the model. */
export class Graph {
  readonly objects = new Map<string, Entity>();
  /** The users that have a category or a negative list. */
  readonly users = new Map<string, Entity>();
  /** The groups, and the users that are in one. */
  readonly subjects = new Map<string, SubjectRecord>();
  /** By name: the manager who has removed an object without `editing` on it, and so may not make it anew. */
  readonly retired = new Map<string, string>();
  /** Greater than the position of every link. */
  nextPosition = 0;
  readonly #atlas = new Atlas();
  readonly #ids = dictionary<number>();
  readonly #entities: (Entity | undefined)[] = [undefined];
  readonly #members = new Map<string, Set<string>>();
  readonly #above = new Map<string, ReadonlySet<string>>();

  /** Takes entries, at most one for a name, in any order. Together they must leave the model sound. */
  apply(entries: readonly Entry[]): void {
    for (const [space, name, record] of entries) {
      if (space === 'subject') this.#restateSubject(name, record);
      else if (space === 'retired') this.#retire(name, record);
      else if (record && !this.#table(space).has(name)) this.#add(space, name);
    }
    const pool = new Map<string, Stated>();
    for (const [space, name, record] of entries) {
      if (space === 'subject' || space === 'retired') continue;
      const containers = (record?.links ?? []).map(({ container, position }) => {
        this.nextPosition = Math.max(this.nextPosition, position + 1);
        return this.objects.get(container) as Entity;
      });
      const entity = this.#table(space).get(name);
      entity?.restate(record ?? {}, containers, pool);
      if (entity && !record) this.#remove(entity);
    }
  }

  /** What an entry would replace. */
  entryFor([space, name]: Entry): Entry {
    if (space === 'retired') return [space, name, this.retired.get(name) ?? null];
    return space === 'subject'
      ? [space, name, this.subjects.get(name) ?? null]
      : [space, name, this.#table(space).get(name)?.record ?? null];
  }

  /** The object, unless it is unknown. Every user is one. */
  find(object: IntegrityObject): Entity | undefined {
    if (typeof object === 'string') return this.objects.get(object);
    const user: unknown = object?.user;
    if (typeof user !== 'string' || user === '' || this.isGroup(user)) return undefined;
    return this.users.get(user) ?? new Entity(this.#atlas, BLANK, user, true);
  }

  /** The same for a decision, which is quicker without the entity. */
  locate(object: IntegrityObject): Spot | undefined {
    if (typeof object !== 'string') return this.find(object);
    const id = this.#ids[object];
    return id === undefined ? undefined : { atlas: this.#atlas, id };
  }

  /** The object with a number that a climb has given. */
  entityAt(id: number): Entity {
    return this.#entities[id] as Entity;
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

  #add(space: 'object' | 'user', name: string): void {
    const entity = new Entity(this.#atlas, this.#atlas.add(), name, space === 'user');
    this.#table(space).set(name, entity);
    this.#entities[entity.id] = entity;
    if (!entity.isUser) this.#ids[name] = entity.id;
  }

  #remove({ id, name, isUser }: Entity): void {
    (isUser ? this.users : this.objects).delete(name);
    this.#entities[id] = undefined;
    this.#atlas.release(id);
    if (!isUser) delete this.#ids[name];
  }

  #retire(name: string, remover: string | null): void {
    if (remover === null) this.retired.delete(name);
    else this.retired.set(name, remover);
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
