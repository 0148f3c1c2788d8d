import { refuse, suggest } from '../model/problems.js';
import { type Access, BoundAccess } from './access.js';
import type { CheckedDocument, PolicyDocument } from './document.js';
import { ENGINE, Engine, type Principal, type Situation } from './engine.js';
import type { Decision } from './explain.js';
import { type Entitlement, whatCan, whoCan } from './review.js';
import { decide } from './rules.js';
import { show } from './words.js';

/** The circumstances of a decision. */
export interface DecisionOptions extends Situation {
  /** The row that is acted on. Without it, every condition is unknown. */
  readonly record?: object | undefined;
}

/** A compiled policy. It never changes, and each answer is synchronous. */
export interface Policy {
  /** The checked document, frozen. */
  readonly document: CheckedDocument;
  /** Whether a role of the subject allows the action, and none denies it. */
  can(subject: Principal | undefined, action: string, resource: string, options?: DecisionOptions): boolean;
  /** The answer of `can`, with the role, the inheritance path and the rule that decided. */
  explain(
    subject: Principal | undefined,
    action: string,
    resource: string,
    options?: DecisionOptions,
  ): Decision;
  /** The policy as it applies to one subject: roles, decisions and row filters. */
  accessOf(subject: Principal | undefined, situation?: Situation): Access;
  /** Who can do this, in the given context or in any. */
  whoCan(action: string, resource: string, options?: Pick<Situation, 'context'>): Entitlement[];
  /** What this user can do, in the given context or in any. */
  whatCan(user: string, options?: Pick<Situation, 'context'>): Entitlement[];
}

const NO_OPTIONS: DecisionOptions = Object.freeze({});

/** A context that is misspelt, or passed by itself, would be left out together with its denials. */
function checked(options: DecisionOptions | undefined): DecisionOptions {
  if (options === undefined) return NO_OPTIONS;
  if (typeof options !== 'object' || options === null)
    refuse(`The options are ${show(options)}.`, 'Write them like { context, record }.');
  for (const key in options) {
    if (key !== 'context' && key !== 'record' && key !== 'activeRoles')
      refuse(`The option "${key}" is unknown.`, suggest(key, ['context', 'record', 'activeRoles']));
  }
  return options;
}

/**
 * Checks a document and compiles it. Throws one `PolicyError` that lists every problem.
 *
 * @example
 * const policy = createPolicy({
 *   roles: { viewer: { permissions: [{ action: 'read', resource: 'Task' }] } },
 *   assignments: [{ user: 'user1', role: 'viewer', context: 'project1' }],
 * });
 * policy.can({ id: 'user1' }, 'read', 'Task', { context: 'project1' }); // true
 */
export function createPolicy(document: PolicyDocument): Policy {
  return compilePolicy(document, {});
}

/** A policy with some more properties. */
export function compilePolicy<More extends object>(document: PolicyDocument, more: More): Policy & More {
  const engine = new Engine(document);
  const policy: Policy = {
    document: engine.document,
    can(subject, action, resource, options) {
      const { context, record, activeRoles } = checked(options);
      const standing = engine.standingOf(subject, context, activeRoles);
      const target = engine.rules.about(action, resource);
      return target !== undefined && decide(target, standing, record, { subject, context });
    },
    explain: (subject, action, resource, options) =>
      policy.accessOf(subject, options).explain(action, resource, options?.record),
    accessOf(subject, options) {
      const { context, activeRoles } = checked(options);
      return new BoundAccess({ policy, subject, activeRoles }, context);
    },
    whoCan: (action, resource, options) => whoCan(engine, action, resource, checked(options).context),
    whatCan: (user, options) => whatCan(engine, user, checked(options).context),
  };
  return Object.freeze(Object.defineProperty(Object.assign(policy, more), ENGINE, { value: engine }));
}
