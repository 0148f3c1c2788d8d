import type { CheckedDocument, Permission } from '../model/policy-document.js';
import { type Asker, type Test, toTest, truthOf } from './conditions.js';
import { type Dictionary, dictionary } from './dictionary.js';
import type { Standing } from './directory.js';
import type { Role } from './hierarchy.js';

/** A permission in the role that declares it. */
export interface Rule {
  readonly role: Role;
  readonly permission: Permission;
  readonly tests: readonly Test[];
}

/** Rules, sorted by role, beside the index of each one's role. */
interface RuleList {
  readonly rules: Rule[];
  readonly owners: number[];
}

/** The rules about one action on one resource. It lists the allows itself, which saves a decision one memory access. */
export interface Target extends RuleList {
  denies: RuleList | undefined;
  /** Whether no allow has a condition, so that a decision need not look at the rules. */
  unconditional: boolean;
}

const NO_TESTS: readonly Test[] = Object.freeze([]);

/** Every rule of a policy, by what it is about and by role. */
export class Rules {
  readonly #targets = dictionary<Dictionary<Target>>();
  readonly #byRole: Rule[][] = [];

  constructor(document: CheckedDocument, roles: ReadonlyMap<string, Role>) {
    for (const role of roles.values()) {
      const own = (document.roles[role.name]?.permissions ?? []).map(
        (permission): Rule => ({ role, permission, tests: permission.where?.map(toTest) ?? NO_TESTS }),
      );
      this.#byRole.push(own);
      for (const rule of own) this.#file(rule);
    }
  }

  /** The rules about an action on a resource, if there are any. */
  about(action: string, resource: string): Target | undefined {
    return typeof action === 'string' && typeof resource === 'string'
      ? this.#targets[action]?.[resource]
      : undefined;
  }

  /** The rules that the roles with these indexes declare. */
  of(roles: readonly number[]): Rule[] {
    return roles.flatMap((index) => this.#byRole[index] ?? []);
  }

  #file(rule: Rule): void {
    const { action, resource, effect } = rule.permission;
    const resources = this.#targets[action] ?? dictionary<Target>();
    const target = resources[resource] ?? { rules: [], owners: [], denies: undefined, unconditional: true };
    this.#targets[action] = resources;
    resources[resource] = target;
    if (effect === 'deny') target.denies ??= { rules: [], owners: [] };
    const list = (effect === 'deny' && target.denies) || target;
    if (list === target && rule.tests.length > 0) target.unconditional = false;
    list.rules.push(rule);
    list.owners.push(rule.role.index);
  }
}

/** The decision: an allow is true, and every deny is false. */
export function decide(target: Target, { active, held }: Standing, record: unknown, asker: Asker): boolean {
  const { owners, rules, denies, unconditional } = target;
  let at = nextShared(owners, 0, active);
  while (at >= 0 && !unconditional && !grants(rules[at] as Rule, record, asker))
    at = nextShared(owners, at + 1, active);
  return at >= 0 && (!denies || !rulesIn(denies, held).some((rule) => forbids(rule, record, asker)));
}

/** Whether an allow applies: all its conditions are true. */
export function grants({ tests }: Rule, record: unknown, asker: Asker): boolean {
  for (const test of tests) if (truthOf(test, record, asker) !== true) return false;
  return true;
}

/** Whether a deny holds: none of its conditions is false. */
export function forbids({ tests }: Rule, record: unknown, asker: Asker): boolean {
  return tests.every((test) => truthOf(test, record, asker) !== false);
}

/** The rules of a list that belong to the roles with these indexes. */
export function rulesIn(list: RuleList | undefined, roles: readonly number[]): Rule[] {
  const found: Rule[] = [];
  if (!list) return found;
  for (let at = nextShared(list.owners, 0, roles); at >= 0; at = nextShared(list.owners, at + 1, roles))
    found.push(list.rules[at] as Rule);
  return found;
}

/** The first place from `start` at which `owners` has one of `roles`, or -1. It leaps over other roles' rules. */
function nextShared(owners: readonly number[], start: number, roles: readonly number[]): number {
  let at = start;
  let mine = 0;
  while (at < owners.length && mine < roles.length) {
    const owner = owners[at] as number;
    const role = roles[mine] as number;
    if (owner === role) return at;
    if (owner < role) at = firstFrom(owners, at + 1, role);
    else mine = firstFrom(roles, mine + 1, owner);
  }
  return -1;
}

/** The first place from `start` at which a sorted list has at least `least`. */
export function firstFrom(sorted: readonly number[], start: number, least: number): number {
  let low = start;
  let high = sorted.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if ((sorted[middle] as number) < least) low = middle + 1;
    else high = middle;
  }
  return low;
}
