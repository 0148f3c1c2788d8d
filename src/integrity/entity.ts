import { EDITING, type IntegrityObject, type Level, levelOf } from './document.js';
import type { ObjectRecord } from './records.js';

/** Gives the one copy of what is stated in the same way on many objects. */
export type Pool = <Stated, Compiled>(stated: Stated, compile: (stated: Stated) => Compiled) => Compiled;

/** In a large model a decision waits mostly for memory, so what it reads should be in few places. */
export function createPool(): Pool {
  const copies = new Map<string, unknown>();
  return <Stated, Compiled>(stated: Stated, compile: (stated: Stated) => Compiled): Compiled => {
    const key = JSON.stringify(stated);
    if (!copies.has(key)) copies.set(key, compile(stated));
    return copies.get(key) as Compiled;
  };
}

/** An object, linked to those around it. What a decision reads comes first, so that it lies together. */
export class Entity {
  /** Its container, if it has exactly one, as most objects do. */
  sole: Entity | undefined = undefined;
  category: Level | undefined = undefined;
  author: string | undefined = undefined;
  denied: ReadonlySet<string> | undefined = undefined;
  clearances: ReadonlyMap<string, Level> | undefined = undefined;
  /** Whether it stands for the properties of the user with this name. */
  readonly isUser: boolean;
  /** The last climb that has passed it. */
  climb = 0;
  containers: readonly Entity[] = [];
  /** What it aggregates or generalises. */
  members: Set<Entity> | undefined = undefined;
  record: ObjectRecord = {};
  readonly name: string;

  constructor(name: string, isUser: boolean) {
    this.name = name;
    this.isUser = isUser;
  }

  /** The entity as callers name it. */
  get reference(): IntegrityObject {
    return this.isUser ? { user: this.name } : this.name;
  }

  /** Takes another record, and the containers that it names. */
  restate(record: ObjectRecord, containers: readonly Entity[], pool: Pool): void {
    const { category, author, denied, clearances } = record;
    for (const container of this.containers) container.members?.delete(this);
    for (const container of containers) {
      container.members ??= new Set();
      container.members.add(this);
    }
    this.record = record;
    this.containers = containers;
    this.category = category && levelOf(category);
    this.sole = containers.length === 1 ? containers[0] : undefined;
    this.author = author === undefined ? undefined : pool(author, (name) => name);
    this.denied = denied?.length ? pool(denied, (names) => new Set(names)) : undefined;
    this.clearances = clearances?.length
      ? pool(clearances, (pairs) => new Map(pairs.map(([subject, granted]) => [subject, levelOf(granted)])))
      : undefined;
  }

  /** The clearance that a subject has on this very object. */
  statedFor(subject: string): Level | undefined {
    return this.clearances?.get(subject) ?? (this.author === subject ? EDITING : undefined);
  }
}

let climbs = 0;
const pending: Entity[] = [];

/**
 * Follows each way up from an object as far as the first that states a level, and gives the one that states the
 * lowest. Each object is passed once, however many ways lead to it. `levelAt` must not climb itself.
 */
export function lowestAbove<Given>(
  start: Entity,
  levelAt: (entity: Entity, given: Given) => Level | undefined,
  given: Given,
): Entity | undefined {
  let fork = start;
  for (; fork.sole; fork = fork.sole) if (levelAt(fork, given) !== undefined) return fork;
  const climb = ++climbs;
  let [found, lowest]: [Entity | undefined, number] = [undefined, Number.POSITIVE_INFINITY];
  for (let entity: Entity | undefined = fork; entity; entity = pending.pop()) {
    const level = levelAt(entity, given);
    if (level === undefined) {
      for (const container of entity.containers) {
        if (container.climb !== climb) pending.push(container);
        container.climb = climb;
      }
    } else if (level < lowest) {
      found = entity;
      lowest = level;
    }
  }
  return found;
}
