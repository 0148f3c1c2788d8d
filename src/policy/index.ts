export type { Access } from './access.js';
export type {
  Assignment,
  Condition,
  Operator,
  Permission,
  PolicyDocument,
  RoleDefinition,
  Separation,
} from './document.js';
export type { Decision, RuleResult } from './explain.js';
export type { Difference, Fact } from './facts.js';
export type { Comparison, RowFilter } from './filter.js';
export { createPolicy, type DecisionOptions, type Policy } from './policy.js';
export { PolicyError, type PolicyProblem } from './policy-error.js';
export type { Entitlement } from './review.js';
export { AccessDenied, type Violation } from './violation.js';
