import type { WovenSite } from '../weave/woven-site.js';

/** The allowance of each of a site's quotas, by name, as `limit` states them in its machine. */
export function quotasOf({ nodes }: WovenSite): Map<string, number> {
  const layers = new Set([...nodes.values()].flatMap(({ layers }) => layers));
  const stated = [...layers].flatMap(({ chart }) =>
    [...chart.states.values()].map(({ config }) => Object(config.meta?.quota)),
  );
  return new Map(
    stated.flatMap(({ name, allowance }) =>
      typeof name === 'string' && typeof allowance === 'number' ? [[name, allowance]] : [],
    ),
  );
}
