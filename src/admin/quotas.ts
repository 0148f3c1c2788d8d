import { metaValuesOf } from '../weave/state-meta.js';
import type { WovenSite } from '../weave/woven-site.js';

/** The allowance of each of a site's quotas, by name, as `limit` states them in its machine. */
export function quotasOf(site: WovenSite): Map<string, number> {
  const stated = metaValuesOf(site, 'quota').map(Object);
  return new Map(
    stated.flatMap(({ name, allowance }) =>
      typeof name === 'string' && typeof allowance === 'number' ? [[name, allowance]] : [],
    ),
  );
}
