import type { ConditionResult, Decision, RuleResult } from '../model/decision.js';
import type { Principal } from '../model/policy.js';
import { takesList } from '../model/policy-document.js';
import { type Asker, comparandOf, kindOf, type Test, truthOf, valueAt } from './conditions.js';
import type { Standing } from './directory.js';
import { type Engine, userOf } from './engine.js';
import { pathsFrom } from './hierarchy.js';
import { forbids, grants, type Rule, rulesIn } from './rules.js';
import { describeCondition, describeContext, describePermission, show, showAll } from './words.js';

/** What is asked. */
export interface Question extends Asker {
  readonly subject: Principal | undefined;
  readonly action: string;
  readonly resource: string;
  readonly record: unknown;
}

/** Decides as `can` does, and says why. */
export function explain(engine: Engine, standing: Standing, question: Question): Decision {
  const { subject, action, resource, record, context } = question;
  const target = engine.rules.about(action, resource);
  const active = new Set(rulesIn(target, standing.active));
  const everywhere = new Set(
    engine.directory.assignedIn(userOf(subject) ?? '', undefined).map(({ name }) => name),
  );
  // A way through a role that is switched on explains more than a shorter one through a role that is not.
  const heldPath = pathsFrom(standing.assigned);
  const activePath = pathsFrom(standing.activated);
  const pathTo = (rule: Rule): string[] => {
    if (!active.has(rule)) return heldPath(rule.role);
    const [first, ...rest] = activePath(rule.role);
    return [...heldPath(engine.roles.get(first as string) ?? rule.role), ...rest];
  };
  const outcomeOf = (rule: Rule): RuleResult['outcome'] => {
    if (rule.permission.effect === 'deny') return forbids(rule, record, question) ? 'denies' : 'unmet';
    if (!grants(rule, record, question)) return 'unmet';
    return active.has(rule) ? 'allows' : 'inactive';
  };
  const rules = [...rulesIn(target?.denies, standing.held), ...rulesIn(target, standing.held)].map(
    (rule): RuleResult => {
      const path = pathTo(rule);
      return {
        role: rule.role.name,
        path,
        context: everywhere.has(path[0] as string) ? undefined : context,
        permission: rule.permission,
        outcome: outcomeOf(rule),
        conditions: rule.tests.map((test) => resultOf(test, question)),
      };
    },
  );
  const decidedBy = rules.find(({ outcome }) => outcome === 'denies' || outcome === 'allows');
  return {
    allowed: decidedBy?.outcome === 'allows',
    reason: reasonFor(decidedBy, rules, standing, question),
    decidedBy,
    rules,
  };
}

function resultOf(test: Test, question: Question): ConditionResult {
  const { condition } = test;
  const truth = truthOf(test, question.record, question);
  return truth === undefined
    ? { condition, result: 'unknown', cause: whyUnknown(test, question) }
    : { condition, result: `${truth}` };
}

const KIND_WORDS = { string: 'text', number: 'a number', boolean: 'true or false' };

function describeType(value: unknown): string {
  const kind = kindOf(value);
  return kind ? KIND_WORDS[kind] : value === undefined ? 'missing' : show(value);
}

function whyUnknown(test: Test, question: Question): string {
  const { field, op, from = 'the value' } = test.condition;
  if (question.record === undefined) return 'no record was given';
  const [value, comparand] = [valueAt(question.record, test.field), comparandOf(test, question)];
  const own = `${field} is ${describeType(value)}`;
  if (!kindOf(value)) return own;
  if (takesList(op) && Array.isArray(comparand)) return `${own}, and the list holds something else`;
  return `${own}, and ${from} is ${describeType(comparand)}${takesList(op) ? ', not a list' : ''}`;
}

function reasonFor(
  decidedBy: RuleResult | undefined,
  rules: readonly RuleResult[],
  standing: Standing,
  question: Question,
): string {
  const { subject, action, resource, context } = question;
  const user = show(userOf(subject));
  if (decidedBy) return `${describeRule(decidedBy, user)}.${describeDoubt(decidedBy, 'unknown')}`;
  const inactive = rules.find(({ outcome }) => outcome === 'inactive');
  if (inactive) {
    const cause = standing.dormant.length > 0 ? ', because of a dynamic separation of duty' : '';
    return `${describeRule(inactive, user)}. But that role is not active${cause}.`;
  }
  const unmet = rules.find(({ permission }) => permission.effect !== 'deny');
  if (unmet)
    return `${describeRule(unmet, user)}.${describeDoubt(unmet, 'false') || describeDoubt(unmet, 'unknown')}`;
  if (userOf(subject) === undefined) return 'Nobody is logged on.';
  const where = context === undefined ? 'without a context' : describeContext(context);
  if (standing.assigned.length === 0) return `${user} has no role ${where}.`;
  return `${user} has ${showAll(standing.assigned.map(({ name }) => name))} ${where}, and nothing there allows ${action} on ${resource}.`;
}

function describeRule({ path, context, permission }: RuleResult, user: string): string {
  const [assigned, ...inherited] = path.map(show);
  const steps = inherited.length > 8 ? [...inherited.slice(0, 4), '…', ...inherited.slice(-3)] : inherited;
  const chain = steps.map((role) => `, which inherits ${role}`).join('');
  return `${user} has the role ${assigned} ${describeContext(context)}${chain}, which ${describePermission(permission)}`;
}

function describeDoubt({ conditions, permission }: RuleResult, wanted: 'false' | 'unknown'): string {
  const found = conditions.find(({ result }) => result === wanted);
  if (!found) return '';
  const claim = describeCondition(found.condition);
  if (wanted === 'false') return ` But it is not so that ${claim}.`;
  const consequence = permission.effect === 'deny' ? 'so the denial holds' : 'so it does not apply';
  return ` It is unknown whether ${claim} (${found.cause}), ${consequence}.`;
}
