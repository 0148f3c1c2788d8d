import type { Requirement } from '../model/requirement.js';
import { type Explored, type Model, passageOf, type Target } from './model.js';
import type { Budget } from './outcomes.js';
import { type Audience, orAnonymous, type Roles } from './roles.js';

/** The roles of one subject, by where they are used. A check that asks in no context does not see the local ones. */
export interface Holding {
  readonly everywhere: readonly number[];
  readonly local: readonly number[];
}

const sideOf = ({ contextual }: Requirement): keyof Holding => (contextual ? 'local' : 'everywhere');

/** All the roles of a holding. */
export function rolesIn({ everywhere, local }: Holding): number[] {
  return [...new Set([...everywhere, ...local])];
}

const seenBy = (requirement: Requirement, held: Holding): readonly number[] =>
  requirement.contextual ? rolesIn(held) : held.everywhere;

/** Subjects who hold these roles. */
export function holders(roles: Roles, held: Holding): Audience {
  return (requirement) => roles.together(seenBy(requirement, held))(requirement);
}

/**
 * The fewest roles that the separations allow together, and that open all these nodes. It adds one role at a time, for
 * the closed layer that the fewest roles could change. A set that opens the layer has such a role, so none is missed.
 */
export function rolesOpening(
  { roles }: Model,
  targets: readonly Target[],
  per: 'user' | 'session',
  budget: Budget,
): Holding | undefined {
  const layers = [...new Set(targets.flatMap((target) => target.layers))];
  const { all } = roles;
  const widenings = ({ asks }: Explored, held: Holding): Holding[] =>
    asks.flatMap(([, one]) => {
      const [side, shares, sum] = [sideOf(one), roles.sharesIn(one), roles.shareOf(seenBy(one, held), one)];
      return all
        .filter((role) => (shares[role] as number) & ~sum)
        .map((role) => ({ ...held, [side]: [...held[side], role].sort((a, b) => a - b) }))
        .filter(
          (wider) =>
            !roles.break(rolesIn(wider), 'static') &&
            // A role that is dormant in a context stays active outside it, where its rival is not held.
            !(per === 'session' && roles.break(wider[side], 'dynamic')),
        );
    });
  const sets = new Map<string, Holding>([['', { everywhere: [], local: [] }]]);
  for (const held of sets.values()) {
    const audience = orAnonymous(holders(roles, held));
    const closed = layers.filter((layer) => !passageOf(layer, audience).through);
    if (closed.length === 0) return held;
    const [fewest = []] = closed.map((layer) => widenings(layer, held)).sort((a, b) => a.length - b.length);
    budget.left -= 1 + fewest.length;
    if (budget.left < 0) return undefined;
    for (const wider of fewest) sets.set(`${wider.everywhere} ${wider.local}`, wider);
  }
  return undefined;
}
