import type { Policy } from '../model/policy.js';
import type { Violation } from '../model/violation.js';
import { engineOf } from './engine.js';

/** Where a site gets its policy from, and where refusals go. */
export interface PolicySource {
  /** The newest policy that is known without asking, for checks at start-up. */
  latest(): Policy;
  /** The policy for a request that begins now. */
  current(): Policy | Promise<Policy>;
  report(violation: Violation): void;
  /** Tells a stored policy that code names this role, so that this process refuses to remove it. */
  rely(role: string, owner: string): void;
}

/** The key under which a stored policy has its source. */
export const SOURCE = Symbol.for('gateweave.policySource');

/** The source behind what `createPolicy` gives, or behind `store.policy`. Anything else has none. */
export function sourceOf(given: unknown): PolicySource | undefined {
  if (!engineOf(given)) return (given as { [SOURCE]?: PolicySource } | undefined)?.[SOURCE];
  const fixed = (): Policy => given as Policy;
  return { latest: fixed, current: fixed, report() {}, rely() {} };
}
