import type { Separation } from '../model/policy-document.js';
import { type Role, reach } from './hierarchy.js';

/** A separation that some roles break together. */
export interface Conflict {
  readonly separation: Separation;
  /** The separated roles that they amount to. */
  readonly members: Set<string>;
  /** Those of the given roles that bring one of the members. */
  readonly causes: Set<Role>;
}

const NONE: readonly Conflict[] = Object.freeze([]);

/** The separations of one kind, indexed by the roles that count towards them, inherited ones included. */
export class Separations {
  readonly #brought = new Map<Role, { separation: Separation; member: string }[]>();

  constructor(
    separations: readonly Separation[],
    kind: Separation['kind'],
    roles: ReadonlyMap<string, Role>,
  ) {
    for (const separation of separations.filter((one) => one.kind === kind)) {
      for (const member of separation.roles) {
        for (const heir of reach([roles.get(member) as Role], 'seniors')) {
          const brought = this.#brought.get(heir) ?? [];
          brought.push({ separation, member });
          this.#brought.set(heir, brought);
        }
      }
    }
  }

  /** Whether there are none. */
  get isEmpty(): boolean {
    return this.#brought.size === 0;
  }

  /** The separations that these roles break together. */
  brokenBy(roles: readonly Role[]): readonly Conflict[] {
    if (!roles.some((role) => this.#brought.has(role))) return NONE;
    const touched = new Map<Separation, Conflict>();
    for (const role of roles) {
      for (const { separation, member } of this.#brought.get(role) ?? []) {
        const conflict = touched.get(separation) ?? { separation, members: new Set(), causes: new Set() };
        conflict.members.add(member);
        conflict.causes.add(role);
        touched.set(separation, conflict);
      }
    }
    return [...touched.values()].filter(({ separation, members }) => members.size > (separation.max ?? 1));
  }
}
