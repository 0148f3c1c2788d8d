import type { Claim } from 'gateweave/verify';
import { closedExcept, LOGGED_ON } from '../claims.js';

/** What `gateweave verify` proves of the project manager. */
export const claims: Claim[] = [
  closedExcept('LogOff'),
  { state: 'InProject', onlyAfter: LOGGED_ON },
  { path: '/projects', onlyFor: ['Developer', 'Leader'] },
  { path: '/projects', neverFor: 'Administrator' },
  { node: 'Activities', onlyFor: 'Leader', neverFor: 'Developer' },
  { path: '/projects', reachableBy: 'Leader' },
  { path: '/projects', except: 'Activities', reachableBy: 'Developer' },
];
