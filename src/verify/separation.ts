import { type Explored, type Model, passageOf, type Target } from './model.js';
import type { Budget } from './outcomes.js';
import { orAnonymous } from './roles.js';

/**
 * The fewest roles that the separations allow together, and that open all these nodes. It adds one role at a time, for
 * the closed layer that the fewest roles could change. A set that opens the layer has such a role, so none is missed.
 */
export function rolesOpening(
  { roles }: Model,
  targets: readonly Target[],
  kinds: readonly ('static' | 'dynamic')[],
  budget: Budget,
): number[] | undefined {
  const layers = [...new Set(targets.flatMap((target) => target.layers))];
  const { all } = roles;
  const helpers = ({ asks }: Explored, held: readonly number[]): number[] => {
    const shares = asks.map(([, one]) => [roles.sharesIn(one), roles.shareOf(held, one)] as const);
    return all.filter(
      (role) =>
        shares.some(([each, sum]) => (each[role] as number) & ~sum) &&
        !kinds.some((kind) => roles.break([...held, role], kind)),
    );
  };
  const sets = new Map<string, number[]>([['', []]]);
  for (const held of sets.values()) {
    const audience = orAnonymous(roles.together(held));
    const closed = layers.filter((layer) => !passageOf(layer, audience).through);
    if (closed.length === 0) return held;
    const [fewest = []] = closed.map((layer) => helpers(layer, held)).sort((a, b) => a.length - b.length);
    budget.left -= 1 + fewest.length;
    if (budget.left < 0) return undefined;
    for (const role of fewest) {
      const wider = [...held, role].sort((a, b) => a - b);
      sets.set(wider.join(), wider);
    }
  }
  return undefined;
}
