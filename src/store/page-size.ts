import { refuse } from '../model/problems.js';

/** How many rows a listing gives. */
export function pageSize(limit = 100): number {
  return Number.isSafeInteger(limit) && limit > 0
    ? limit
    : refuse(`"limit" is ${limit}.`, 'Give a whole number above 0.');
}
