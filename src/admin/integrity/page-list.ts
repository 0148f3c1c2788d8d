import type { WovenSite } from '../../weave/woven-site.js';
import type { Page } from '../page.js';
import { changeIntegrity } from './change.js';
import { group, groups } from './groups.js';
import { object } from './object.js';
import { objects } from './objects.js';
import { transition } from './transition.js';

/** The console's pages for the integrity model. */
export const INTEGRITY_PAGES: readonly Page[] = [objects, object, groups, group, transition, changeIntegrity];

/** Their links in the navigation, for a site that has a `clearance` aspect. */
export function integritySections({ nodes }: WovenSite): Record<string, string> {
  const isUsed = [...nodes.values()].some(({ layers }) =>
    layers.some(({ states }) => states.has('VerifyTransition')),
  );
  return isUsed ? { Objects: 'Objects', Groups: 'Groups', Transition: 'Who may what?' } : {};
}
