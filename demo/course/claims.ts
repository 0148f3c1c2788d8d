import type { Claim } from 'gateweave/verify';
import { closedExcept } from '../claims.js';

const CHECKS = {
  MayEnter: ['Home'],
  MayBrowse: ['Page', 'NegativeList', 'GroupVersion'],
  MayPersonalise: ['OwnVersion'],
  MayEdit: ['Edit', 'AddContent'],
  MayEditUser: ['Profile'],
};

/** What `gateweave verify` proves of the university. */
export const claims: Claim[] = [
  closedExcept('LogOff'),
  ...Object.entries(CHECKS).map(([aspect, node]) => ({
    node,
    onlyAfter: { state: `${aspect}.VerifyTransition`, event: 'safe' },
  })),
  { node: 'NegativeList', onlyAfter: { state: 'NegativeList.VerifyAuthor', event: 'manages' } },
];
