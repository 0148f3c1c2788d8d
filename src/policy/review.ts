import type { Entitlement, Extent } from '../model/entitlement.js';
import type { Standing } from './directory.js';
import type { Engine } from './engine.js';
import { bitsOfRules, extentOfBits } from './role-check.js';
import { type Rule, rulesIn, type Target } from './rules.js';

/** What some roles may do about one target, whoever holds them. */
export interface Grant {
  readonly rows: Extent;
  readonly rules: readonly Rule[];
}

/** How far the roles with these indexes get with a target, if anywhere. */
export function grantOf(target: Target | undefined, roles: readonly number[]): Grant | undefined {
  const rules = [...rulesIn(target, roles), ...rulesIn(target?.denies, roles)];
  const rows = extentOfBits(bitsOfRules(rules));
  return rows && { rows, rules };
}

/** All that a standing may do. */
export function grantsOf({ rules }: Engine, { held }: Standing): Grant[] {
  const targets = new Set(
    rules.of(held).map(({ permission }) => rules.about(permission.action, permission.resource)),
  );
  return [...targets].flatMap((target) => grantOf(target, held) ?? []);
}

/** The users who can do something: in one context, or everywhere and in each context that makes a difference. */
export function whoCan(
  engine: Engine,
  action: string,
  resource: string,
  context: string | undefined,
): Entitlement[] {
  const target = engine.rules.about(action, resource);
  const grantsIn = ({ held }: Standing): Grant[] => [grantOf(target, held) ?? []].flat();
  return [...engine.directory.users()].flatMap((user) => entitlements(engine, user, context, grantsIn));
}

/** What a user can do: in one context, or everywhere and in each context that makes a difference. */
export function whatCan(engine: Engine, user: string, context: string | undefined): Entitlement[] {
  return entitlements(engine, user, context, (standing) => grantsOf(engine, standing));
}

function entitlements(
  engine: Engine,
  user: string,
  only: string | undefined,
  grantsIn: (standing: Standing) => Grant[],
): Entitlement[] {
  const listIn = (context: string | undefined, skip?: ReadonlySet<Rule>): Entitlement[] =>
    grantsIn(engine.standingOf({ id: user }, context))
      .filter(({ rules }) => !skip || rules.some((rule) => !skip.has(rule)))
      .map(({ rows, rules }) => {
        const { action, resource } = (rules[0] as Rule).permission;
        return {
          user,
          context,
          action,
          resource,
          rows,
          rules: rules.map(({ role, permission }) => ({ role: role.name, ...permission })),
        };
      });
  const contexts = only === undefined ? engine.directory.contextsOf(user) : [];
  if (contexts.length === 0) return listIn(only);
  const common = new Set(grantsIn(engine.standingOf({ id: user }, undefined)).flatMap(({ rules }) => rules));
  return [...listIn(undefined), ...contexts.flatMap((context) => listIn(context, common))];
}
