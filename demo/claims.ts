import type { Claim } from 'gateweave/verify';

/** The two answers by which `accessControl` knows who the visitor is. */
export const LOGGED_ON = {
  anyOf: [
    { state: 'AccessControl.VerifyLogOn', event: 'loggedOn' },
    { state: 'AccessControl.VerifyPassword', event: 'valid' },
  ],
} as const;

/** Every node but these needs a log-on, so a node that is added later does too. */
export function closedExcept(...open: string[]): Claim {
  return { path: '/', except: open, onlyAfter: LOGGED_ON };
}
