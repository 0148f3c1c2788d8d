import type { Policy } from '../model/policy.js';
import type { Requirement } from '../model/requirement.js';
import type { Standing } from '../policy/directory.js';
import { type Engine, engineOf } from '../policy/engine.js';
import { type Role, reach } from '../policy/hierarchy.js';
import { grantOf } from '../policy/review.js';
import type { WovenSite } from '../weave/woven-site.js';
import type { PageView } from './role-view.js';

/** Whose eyes to look through: anybody with just this role, or a user in a context. */
export type Viewer =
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

/** The pages that a viewer's roles can reach. Checks that are not about roles are taken to pass. */
export function viewAs({ nodes }: WovenSite, policy: Policy, viewer: Viewer): PageView[] {
  const engine = engineOf(policy) as Engine;
  const alone = (role: Role): Standing => engine.directory.standingWith([role]);
  const standingIn = (context: string | undefined): Standing =>
    'role' in viewer
      ? engine.directory.standingWith([engine.roles.get(viewer.role) ?? []].flat())
      : engine.standingOf({ id: viewer.user }, context);
  const [everywhere, here] = [
    standingIn(undefined),
    standingIn('context' in viewer ? viewer.context : undefined),
  ];
  const held = [...reach(here.assigned, 'juniors')];
  const lowestFor = new Map<string, Role[]>();

  return [...nodes.values()].flatMap((woven): PageView | [] => {
    const requirements = woven.layers.flatMap((layer) => layer.requirements);
    const extents = requirements.map((one) => extentOf(engine, one, one.contextual ? here : everywhere));
    if (extents.includes(undefined)) return [];
    const key = JSON.stringify(requirements);
    if (!lowestFor.has(key)) {
      const reaching = new Set(
        held.filter((role) => requirements.every((one) => extentOf(engine, one, alone(role)))),
      );
      lowestFor.set(
        key,
        [...reaching].filter(({ juniors }) => !juniors.some((junior) => reaching.has(junior))),
      );
    }
    const [first, ...others] = requirements.length > 0 ? (lowestFor.get(key) as Role[]) : [];
    const unnamed = requirements.length > 0 ? 'several roles together' : 'no role needed';
    return {
      node: woven.node.name,
      label: first ? [first, ...others].map(({ name }) => name).join(' or ') : unnamed,
      color: first ? colorOf(engine, first.name) : NEUTRAL,
      restricted: extents.includes('some'),
    };
  });
}

function extentOf(engine: Engine, requirement: Requirement, { held }: Standing): 'all' | 'some' | undefined {
  if ('roles' in requirement)
    return requirement.roles.some((name) => held.includes(engine.roles.get(name)?.index ?? -1))
      ? 'all'
      : undefined;
  const rows = grantOf(engine.rules.about(requirement.action, requirement.resource), held)?.rows;
  return rows === 'some' && requirement.rows === 'all' ? undefined : rows;
}
