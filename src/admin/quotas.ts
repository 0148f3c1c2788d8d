import type { Blueprint } from '../weave/blueprint.js';

/** The allowance of each of a site's quotas, by name, as `limit` states them in its machine. */
export function quotasOf({ nodes }: Blueprint): Map<string, number> {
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
