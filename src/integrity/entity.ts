import { type IntegrityObject, levelOf } from './document.js';
import { type Atlas, type Spot, type Stated, UNSTATED } from './object-table.js';
import type { ObjectRecord } from './records.js';

/** Compiles what a record states, or gives the copy that an equal one has in the pool. */
function compile({ category, author, denied, clearances }: ObjectRecord, pool: Map<string, Stated>): Stated {
  const key = JSON.stringify([category, author, denied, clearances]);
  const stated = pool.get(key) ?? {
    category: category && levelOf(category),
    author,
    denied: denied?.length ? new Set(denied) : undefined,
    clearances: clearances?.length
      ? new Map(clearances.map(([subject, granted]) => [subject, levelOf(granted)]))
      : undefined,
  };
  pool.set(key, stated);
  return stated;
}

/** An object, linked to those around it. */
export class Entity implements Spot, Stated {
  readonly atlas: Atlas;
  readonly id: number;
  readonly name: string;
  /** Whether it stands for the properties of the user with this name. */
  readonly isUser: boolean;
  record: ObjectRecord = {};
  containers: readonly Entity[] = [];
  /** What it aggregates or generalises. */
  members: Set<Entity> | undefined = undefined;
  category = UNSTATED.category;
  author = UNSTATED.author;
  denied = UNSTATED.denied;
  clearances = UNSTATED.clearances;

  constructor(atlas: Atlas, id: number, name: string, isUser: boolean) {
    this.atlas = atlas;
    this.id = id;
    this.name = name;
    this.isUser = isUser;
  }

  /** The entity as callers name it. */
  get reference(): IntegrityObject {
    return this.isUser ? { user: this.name } : this.name;
  }

  /** Takes another record, and the containers that it names. */
  restate(record: ObjectRecord, containers: readonly Entity[], pool: Map<string, Stated>): void {
    for (const container of this.containers) container.members?.delete(this);
    for (const container of containers) {
      container.members ??= new Set();
      container.members.add(this);
    }
    const stated = compile(record, pool);
    Object.assign(this, stated, { record, containers });
    this.atlas.set(
      this.id,
      stated,
      containers.map(({ id }) => id),
    );
  }
}
