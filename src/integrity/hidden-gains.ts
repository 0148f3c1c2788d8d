import { show } from '../policy/words.js';
import { BROWSING } from './document.js';
import type { Entity } from './entity.js';
import type { Watch } from './gains.js';
import type { Graph } from './graph.js';
import { clearanceIn } from './object-table.js';
import { showObject } from './verdict.js';
import { closure } from './walks.js';

/**
 * Watches for a gain that changes no decision yet, because another denial or a lower clearance still covers it.
 * Whoever takes that one back would complete the gain unawares. `entities` are the landmarks in the roots' domains.
 */
export function watchHidden(
  graph: Graph,
  user: string,
  roots: readonly Entity[],
  entities: readonly Entity[],
): Watch {
  const denialsOn = ({ denied }: Entity): number =>
    [...(denied ?? [])].filter((subject) => graph.above(user).has(subject)).length;
  const denialsOver = (root: Entity): number =>
    [...closure([root], ({ containers }) => containers)].reduce((sum, one) => sum + denialsOn(one), 0);
  const highestOn = ({ atlas, id }: Entity): number =>
    [...graph.above(user)].reduce((highest: number, subject) => {
      const at = atlas.lowestAbove(id, clearanceIn, subject);
      return at === undefined ? highest : Math.max(highest, clearanceIn(atlas.stated(at), subject) as number);
    }, BROWSING);

  function watch(objects: readonly Entity[], power: (entity: Entity) => number, gain: string): Watch {
    const before = objects.map(power);
    return () => {
      const gained = objects.find((entity, at) => power(entity) > (before[at] as number));
      return gained && `${gain} of ${show(user)} on ${showObject(gained.reference)}`;
    };
  }

  const watches = [
    // What a move takes from an object inside a domain, it also takes from the root.
    watch(roots, (root) => -denialsOver(root), 'lift a denial'),
    watch(entities, (entity) => -denialsOn(entity), 'lift a denial'),
    watch(entities, highestOn, 'raise the clearance'),
  ];
  return () => watches.map((one) => one()).find((gain) => gain !== undefined);
}
