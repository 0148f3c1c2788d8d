import type { Policy } from '../model/policy.js';
import type { Permission } from '../model/policy-document.js';
import type { Requirement } from '../model/requirement.js';
import type { Standing } from '../policy/directory.js';
import { type Engine, engineOf } from '../policy/engine.js';
import { type Role, reach } from '../policy/hierarchy.js';
import { ALLOWS, ALLOWS_ALL, bitsOfRoles, DENIES, DENIES_ALL, verdictOn } from '../policy/role-check.js';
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

/** Bits beside those that a role says: whether a dynamic separation may keep what it allows inactive, or never does. */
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

  /** Whether a role keeps its holders from meeting a requirement, whatever their other roles allow. */
  overrides(role: number, requirement: Requirement): boolean {
    return verdictOn(requirement, this.bitsOf([role], requirement) | ALLOWS | ALLOWS_ALL) === 'never';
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
    for (const owner of this.#roles) {
      const alone = [owner.index];
      const bits = bitsOfRoles(this.#engine as Engine, requirement, { active: alone, held: alone });
      for (const senior of bits ? this.#seniorsOf(owner) : []) {
        const allows = this.#neverActive.has(senior) ? 0 : bits & (ALLOWS | ALLOWS_ALL);
        const dormancy = this.#mayBeDormant.has(senior)
          ? allows && MAY_BE_DORMANT
          : allows & ALLOWS_ALL && ALWAYS_ALLOWS_ALL;
        const denies = bits & (DENIES | DENIES_ALL);
        bitsByRole[senior.index] = (bitsByRole[senior.index] as number) | allows | dormancy | denies;
      }
    }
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

/** Where the verdict depends on a condition or on a choice of roles, either answer may come. */
function answersTo(requirement: Requirement, roleBits: number): number {
  const verdict = verdictOn(requirement, roleBits);
  if (verdict === 'never') return DENIED;
  if (verdict === 'always' && roleBits & ALWAYS_ALLOWS_ALL) return GRANTED;
  return GRANTED | DENIED | (roleBits & MAY_BE_DORMANT && INACTIVE);
}

/** A subject who must meet each requirement in all of these standings. */
export function answersIn(engine: Engine, standings: readonly Standing[]): RoleAnswers {
  return (requirement) => {
    const verdictsWith = (on: 'active' | 'held'): string[] =>
      standings.map(({ held, [on]: active }) =>
        verdictOn(requirement, bitsOfRoles(engine, requirement, { active, held })),
      );
    const verdicts = verdictsWith('active');
    if (verdicts.every((verdict) => verdict === 'always')) return GRANTED;
    const mayChoose =
      standings.some(({ dormant }) => dormant.length > 0) && !verdictsWith('held').includes('never');
    return (verdicts.includes('never') ? 0 : GRANTED) | DENIED | (mayChoose ? INACTIVE : 0);
  };
}
