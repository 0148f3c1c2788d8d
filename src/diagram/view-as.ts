import type { Policy } from '../model/policy.js';
import { NOBODY } from '../policy/directory.js';
import { type Engine, engineOf } from '../policy/engine.js';
import { type Role, reach } from '../policy/hierarchy.js';
import { type ExploredNode, exploreNodes } from '../reach/site-model.js';
import { type Standings, Viewer } from '../reach/viewer.js';
import type { WovenSite } from '../weave/woven-site.js';
import type { PageView } from './role-view.js';

/** Whose eyes to look through: anybody with just this role, or a user in a context. */
export type ViewerName =
  { readonly role: string } | { readonly user: string; readonly context: string | undefined };

const PALETTE = ['#0f8a80', '#d9730d', '#c2378f', '#5b5bd6', '#5c8a12', '#2b88c9', '#a0622d', '#b3242b'];
const NEUTRAL = '#7b8496';

/** A role's own colour, or else one by its place. A role that is yet to be added gets the next. */
export function colorOf({ document, roles }: Engine, role?: string): string {
  const own = role === undefined ? undefined : roles.get(role);
  return (
    (own && document.roles[own.name]?.color) ??
    (PALETTE[(own?.index ?? roles.size) % PALETTE.length] as string)
  );
}

/** A site's machines never change, so each is explored for the first view only. */
const explored = new WeakMap<WovenSite, ReadonlyMap<string, ExploredNode>>();

/** The pages that some run shows to a viewer. A check that is not about roles may give any answer. */
export function viewAs(wovenSite: WovenSite, policy: Policy, name: ViewerName): PageView[] {
  const nodes = explored.get(wovenSite) ?? exploreNodes(wovenSite);
  explored.set(wovenSite, nodes);
  const engine = engineOf(policy) as Engine;
  const standings = standingsOf(engine, name);
  const viewer = new Viewer(engine, standings);
  const stranger = new Viewer(engine, { everywhere: NOBODY, here: NOBODY });
  const holders = [...reach(standings.here.assigned, 'juniors')].map(
    (role) => [role, new Viewer(engine, standingsOf(engine, { role: role.name }))] as const,
  );

  const labelFor = (target: ExploredNode): Pick<PageView, 'label' | 'color'> => {
    if (target.layers.length === 0) return { label: 'no role needed', color: NEUTRAL };
    if (stranger.reaches(target)) return { label: 'no role, but other checks', color: NEUTRAL };
    const reaching = new Set<Role>(holders.flatMap(([role, holder]) => (holder.reaches(target) ? role : [])));
    const lowest = [...reaching].filter(({ juniors }) => !juniors.some((junior) => reaching.has(junior)));
    return lowest[0]
      ? { label: lowest.map((role) => role.name).join(' or '), color: colorOf(engine, lowest[0].name) }
      : { label: 'several roles together', color: NEUTRAL };
  };
  const labels = new Map<string, ReturnType<typeof labelFor>>();
  return [...nodes.values()]
    .filter((target) => viewer.reaches(target))
    .map((target) => {
      // Only the layers that ask about roles decide the label, and many nodes share them.
      const layers = target.layers.filter(({ roleChecks }) => roleChecks.length > 0);
      const key = JSON.stringify(layers.map(({ layer }) => layer.name));
      const label = labels.get(key) ?? labelFor({ ...target, layers });
      labels.set(key, label);
      return { node: target.name, ...label, restricted: !viewer.reachesWithoutRows(target) };
    });
}

function standingsOf(engine: Engine, name: ViewerName): Standings {
  if ('user' in name) {
    const subject = { id: name.user };
    return {
      everywhere: engine.standingOf(subject, undefined),
      here: engine.standingOf(subject, name.context),
    };
  }
  const alone = engine.directory.standingWith([engine.roles.get(name.role) ?? []].flat());
  return { everywhere: alone, here: alone };
}
