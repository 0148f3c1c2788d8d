import type { WovenSite } from './woven-site.js';

/** The values that the states of a site's machines have under one key of their `meta`. */
export function metaValuesOf({ nodes }: WovenSite, key: string): unknown[] {
  const layers = new Set([...nodes.values()].flatMap(({ layers }) => layers));
  return [...layers]
    .flatMap(({ chart }) => [...chart.states.values()].map(({ config }) => config.meta?.[key]))
    .filter((value) => value !== undefined);
}
