import type { Extent } from '../model/entitlement.js';
import type { Requirement } from '../model/requirement.js';
import type { Standing } from './directory.js';
import type { Engine } from './engine.js';
import { firstFrom, type Rule, rulesIn } from './rules.js';

/**
 * What roles say about a requirement, as bits. Several roles say the union of their bits. `ALLOWS` and `DENIES` hold for at least some
 * rows, and the other two for all.
 */
export const [ALLOWS, ALLOWS_ALL, DENIES, DENIES_ALL] = [1, 2, 4, 8];

/** What some rules say. */
export function bitsOfRules(rules: readonly Rule[]): number {
  let bits = 0;
  for (const { permission, tests } of rules) {
    if (permission.effect === 'deny') bits |= tests.length > 0 ? DENIES : DENIES | DENIES_ALL;
    else bits |= tests.length > 0 ? ALLOWS : ALLOWS | ALLOWS_ALL;
  }
  return bits;
}

/** What some roles say about a requirement. Only the active ones allow, and all that are held deny. */
export function bitsOfRoles(
  { roles, rules }: Engine,
  requirement: Requirement,
  { active, held }: Pick<Standing, 'active' | 'held'>,
): number {
  if ('roles' in requirement) {
    for (const name of requirement.roles) {
      const index = roles.get(name)?.index;
      if (index !== undefined && active[firstFrom(active, 0, index)] === index) return ALLOWS | ALLOWS_ALL;
    }
    return 0;
  }
  const target = rules.about(requirement.action, requirement.resource);
  return (
    bitsOfRules(rulesIn(target, active)) | (target?.denies ? bitsOfRules(rulesIn(target.denies, held)) : 0)
  );
}

/** For which rows these bits leave room, if for any. */
export function extentOfBits(bits: number): Extent | undefined {
  if (!(bits & ALLOWS) || bits & DENIES_ALL) return undefined;
  return bits & ALLOWS_ALL && !(bits & DENIES) ? 'all' : 'some';
}

/**
 * Whether roles that say this meet a requirement: always, only where the conditions on rows hold, or never. The role check of a request,
 * `verify`, the matrix, View as and the exports all decide by this.
 */
export function verdictOn(requirement: Requirement, bits: number): 'always' | 'depends' | 'never' {
  const extent = extentOfBits(bits);
  if (extent === 'all') return 'always';
  return extent && 'rows' in requirement && requirement.rows !== 'all' ? 'depends' : 'never';
}
