import type { Policy } from '../model/policy.js';
import type { Permission } from '../model/policy-document.js';
import type { Requirement } from '../model/requirement.js';
import { type Engine, engineOf } from '../policy/engine.js';
import { type Role, reach } from '../policy/hierarchy.js';
import { Separations } from '../policy/separations.js';

/** The answers that a role check may give, as bits. `OTHER` is any event but the three named ones, such as `anonymous`. */
export const [GRANTED, DENIED, INACTIVE, OTHER] = [1, 2, 4, 8];

/** What each role check may answer some visitors. */
export type RoleAnswers = (requirement: Requirement) => number;

/** The same answers, and those that the visitors get while they are not logged on yet. */
export function orAnonymous(roleAnswers: RoleAnswers): RoleAnswers {
  return (requirement) => roleAnswers(requirement) | OTHER;
}

/** Whether an event is among some answers. */
export function mayAnswer(answers: number, event: string | undefined): boolean {
  const bit =
    event === 'granted' ? GRANTED : event === 'denied' ? DENIED : event === 'inactive' ? INACTIVE : OTHER;
  return (answers & bit) !== 0;
}

// What a role brings to a requirement, with all that it inherits. Several roles bring the union of their bits.
const [ALLOWS, ALLOWS_ALL, DENIES, DENIES_ALL] = [1, 2, 4, 8];
const [MAY_BE_DORMANT, ALWAYS_ALLOWS_ALL] = [16, 32];

/** A policy's roles, as role checks see them. A role is its index. Without a policy there are none. */
export class Roles {
  readonly names: readonly string[];
  readonly #engine: Engine | undefined;
  readonly #roles: readonly Role[];
  readonly #separations: Record<'static' | 'dynamic', Separations>;
  /** The roles that break a dynamic separation all by themselves, and so are never active. */
  readonly #neverActive: ReadonlySet<Role>;
  readonly #mayBeDormant: ReadonlySet<Role>;
  readonly #seniors = new Map<Role, Set<Role>>();
  readonly #byText = new Map<string, Uint8Array>();
  readonly #byRequirement = new Map<Requirement, Uint8Array>();

  constructor(policy: Policy | undefined) {
    this.#engine = engineOf(policy);
    const roles = this.#engine?.roles ?? new Map<string, Role>();
    const separations = this.#engine?.document.separations ?? [];
    this.#roles = [...roles.values()];
    this.names = [...roles.keys()];
    this.#separations = {
      static: new Separations(separations, 'static', roles),
      dynamic: new Separations(separations, 'dynamic', roles),
    };
    this.#neverActive = new Set(this.#roles.filter(({ index }) => this.break([index], 'dynamic')));
    this.#mayBeDormant = this.#inConflict(this.#roles);
  }

  /** Every role. */
  get all(): number[] {
    return this.#roles.map(({ index }) => index);
  }

  /** The role with this name, if the policy has it. */
  find(name: string): number | undefined {
    return this.#engine?.roles.get(name)?.index;
  }

  /** Whether a role is the named one, or inherits it. */
  inherits(role: number | undefined, name: string): boolean {
    const junior = this.#engine?.roles.get(name);
    return (
      role !== undefined && junior !== undefined && this.#seniorsOf(junior).has(this.#roles[role] as Role)
    );
  }

  /** Whether a role counts when it is the only one that a subject has. */
  canBeActive(role: number): boolean {
    return !this.#neverActive.has(this.#roles[role] as Role);
  }

  /** Whether these roles together break a separation of this kind. */
  break(roles: readonly number[], kind: 'static' | 'dynamic'): boolean {
    return this.#separations[kind].brokenBy(roles.map((role) => this.#roles[role] as Role)).length > 0;
  }

  /** Subjects with one role, or with none. */
  only(role: number | undefined): RoleAnswers {
    if (role === undefined) return () => DENIED;
    return (requirement) =>
      answersTo(requirement, withoutConflict(this.bitsByRoleFor(requirement)[role] as number));
  }

  /**
   * Subjects with one or more of these roles. Each check may see another part of them, since it may ask in another
   * context. So one role's denial never takes away what another allows, and no static separation is relied on.
   */
  someOf(roles: readonly number[], orNone: boolean): RoleAnswers {
    const conflicting = this.#inConflict(roles.map((role) => this.#roles[role] as Role));
    const known = new Map<Uint8Array, number>();
    return (requirement) => {
      const bitsByRole = this.bitsByRoleFor(requirement);
      const add = (answers: number, role: number): number => {
        const roleBits = bitsByRole[role] as number;
        return (
          answers |
          answersTo(
            requirement,
            conflicting.has(this.#roles[role] as Role) ? roleBits : withoutConflict(roleBits),
          )
        );
      };
      if (!known.has(bitsByRole)) known.set(bitsByRole, roles.reduce(add, orNone ? DENIED : 0));
      return known.get(bitsByRole) as number;
    };
  }

  /** Subjects with all of these roles in one context. Any role of a dynamic separation may be dormant. */
  together(roles: readonly number[]): RoleAnswers {
    return (requirement) => answersTo(requirement, this.bitsOf(roles, requirement));
  }

  /** What some roles together bring to a requirement. */
  bitsOf(roles: readonly number[], requirement: Requirement): number {
    const bitsByRole = this.bitsByRoleFor(requirement);
    return roles.reduce((sum, role) => sum | (bitsByRole[role] as number), 0);
  }

  /** What each role brings to a requirement. */
  bitsByRoleFor(requirement: Requirement): Uint8Array {
    let bitsByRole = this.#byRequirement.get(requirement);
    if (!bitsByRole) {
      const text = JSON.stringify(requirement);
      bitsByRole = this.#byText.get(text) ?? this.#workOut(requirement);
      this.#byText.set(text, bitsByRole);
      this.#byRequirement.set(requirement, bitsByRole);
    }
    return bitsByRole;
  }

  /** The permissions and denials that a role has about a requirement. */
  rulesOn(role: number | undefined, requirement: Requirement): Permission[] {
    const target =
      'roles' in requirement
        ? undefined
        : this.#engine?.rules.about(requirement.action, requirement.resource);
    return [...(target?.rules ?? []), ...(target?.denies?.rules ?? [])]
      .filter((rule) => this.inherits(role, rule.role.name))
      .map(({ permission }) => permission);
  }

  #workOut(requirement: Requirement): Uint8Array {
    const bitsByRole = new Uint8Array(this.#roles.length);
    const add = (owner: Role | undefined, bits: number): void => {
      for (const senior of owner ? this.#seniorsOf(owner) : []) {
        const mayBeDormant = this.#mayBeDormant.has(senior);
        const allowing = bits | (mayBeDormant ? MAY_BE_DORMANT : bits & ALLOWS_ALL && ALWAYS_ALLOWS_ALL);
        const brought = bits & DENIES ? bits : this.#neverActive.has(senior) ? 0 : allowing;
        bitsByRole[senior.index] = (bitsByRole[senior.index] as number) | brought;
      }
    };
    if ('roles' in requirement) {
      for (const name of requirement.roles) add(this.#engine?.roles.get(name), ALLOWS | ALLOWS_ALL);
      return bitsByRole;
    }
    const target = this.#engine?.rules.about(requirement.action, requirement.resource);
    for (const { role, tests } of target?.rules ?? [])
      add(role, tests.length > 0 ? ALLOWS : ALLOWS | ALLOWS_ALL);
    for (const { role, tests } of target?.denies?.rules ?? [])
      add(role, tests.length > 0 ? DENIES : DENIES | DENIES_ALL);
    return bitsByRole;
  }

  #seniorsOf(role: Role): Set<Role> {
    const seniors = this.#seniors.get(role) ?? reach([role], 'seniors');
    this.#seniors.set(role, seniors);
    return seniors;
  }

  #inConflict(roles: readonly Role[]): Set<Role> {
    return new Set(this.#separations.dynamic.brokenBy(roles).flatMap(({ causes }) => [...causes]));
  }
}

/** The bits of a role that meets none of those from which it is separated. */
function withoutConflict(roleBits: number): number {
  return (roleBits & ~MAY_BE_DORMANT) | (roleBits & ALLOWS_ALL && ALWAYS_ALLOWS_ALL);
}

/** A condition may hold or not, except where all rows are asked for: there it is unknown, which never grants. */
function answersTo(requirement: Requirement, roleBits: number): number {
  const needsAll = 'roles' in requirement || requirement.rows === 'all';
  const may = needsAll
    ? roleBits & ALLOWS_ALL && !(roleBits & DENIES)
    : roleBits & ALLOWS && !(roleBits & DENIES_ALL);
  if (!may) return DENIED;
  if (roleBits & ALWAYS_ALLOWS_ALL && !(roleBits & DENIES)) return GRANTED;
  return GRANTED | DENIED | (roleBits & MAY_BE_DORMANT && INACTIVE);
}
