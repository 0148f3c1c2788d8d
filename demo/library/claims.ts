import type { Claim } from 'gateweave/verify';
import { closedExcept, LOGGED_ON } from '../claims.js';

const answer = (state: string, event: string): { state: string; event: string } => ({ state, event });
const withDownloads = (...kinds: string[]): string[] => kinds.flatMap((kind) => [kind, `${kind}Download`]);

/** What `gateweave verify` proves of the library. */
export const claims: Claim[] = [
  closedExcept('Home', 'Journals', 'Books', 'Papers', 'Search', 'Tour', 'Register', 'LogOff'),
  { node: 'Book', onlyAfter: 'AccessControl.VerifyLogOn' },
  ...['Limit.Charge', 'StepUp', 'Enrolment'].map((state) => ({ state, onlyAfter: LOGGED_ON })),
  {
    node: withDownloads('Journal', 'Book'),
    onlyAfter: [answer('Limit.VerifyQuota', 'available'), answer('Limit.Charge', 'charged')],
  },
  ...withDownloads('Book').map((node) => ({
    node,
    onlyAfter: {
      anyOf: [answer(`${node}.VerifyLicence`, 'open'), answer(`${node}.AskConditions`, 'accept')],
    },
  })),
  {
    node: ['Password', 'TwoStepOff'],
    onlyAfter: {
      anyOf: [
        answer('StepUp.VerifyRecent', 'recent'),
        answer('StepUp.VerifyRecent', 'notEnrolled'),
        answer('StepUp.VerifyCode', 'valid'),
      ],
    },
  },
  {
    node: 'TwoStep',
    onlyAfter: {
      anyOf: [
        answer('Enrolment.VerifyRecent', 'recent'),
        answer('Enrolment.VerifyCode', 'valid'),
        answer('Enrolment.VerifyEnrolment', 'enrolled'),
      ],
    },
  },
  { node: 'TwoStepOff', onlyAfter: ['StepUp.OK', answer('Confirm.Ask', 'accept')] },
];
