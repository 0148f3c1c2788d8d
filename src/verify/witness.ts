import { type Counterexample, toCounterexample } from './counterexample.js';
import { type Model, type Target, UNDECIDED, type Way } from './model.js';
import { type Audience, GRANTED, orAnonymous } from './roles.js';

/** Whom a search is about: subjects with some of these roles, and perhaps those with none. */
export interface Crowd {
  readonly roles: readonly number[];
  readonly orNone: boolean;
  /** All of them, logged on or not. */
  readonly audience: Audience;
}

/** Gathers a crowd. */
export function crowdOf({ roles: all }: Model, roles: readonly number[], orNone: boolean): Crowd {
  return { roles, orNone, audience: orAnonymous(all.someOf(roles, orNone)) };
}

/** The number of states on a run. */
export function lengthOf(way: Way): number {
  return way.reduce((sum, { length }) => sum + length, 0);
}

/**
 * Looks for a run by somebody of a crowd, and says by whom. The shortest run of a subject who is logged on with one
 * role, or none, comes first, since that is the easiest to make happen.
 */
export function witness(
  model: Model,
  target: Target,
  crowd: Crowd,
  search: (audience: Audience) => Way | undefined,
): Counterexample | undefined {
  const any = search(crowd.audience);
  if (!any) return undefined;
  const { roles } = model;
  const asks = target.layers.flatMap(({ layer, asks: own }) =>
    own.map(([path, one]) => ({ layer, path, one })),
  );
  if (asks.length === 0) {
    const [role] = crowd.orNone ? [] : crowd.roles;
    return toCounterexample(target, any, role === undefined ? undefined : [roles.names[role] as string]);
  }
  let best: [Way, number | undefined] | undefined;
  for (const role of crowd.orNone ? [undefined, ...crowd.roles] : crowd.roles) {
    const way = search(roles.only(role));
    if (way && (!best || lengthOf(way) < lengthOf(best[0]))) best = [way, role];
    if (best && lengthOf(best[0]) === lengthOf(any)) break;
  }
  if (best)
    return toCounterexample(target, best[0], best[1] === undefined ? [] : [roles.names[best[1]] as string]);

  const way = search(roles.someOf(crowd.roles, crowd.orNone)) ?? any;
  const needed = new Set<number>();
  for (const { layer, state, event } of toCounterexample(target, way).steps) {
    const asked = event === 'granted' && asks.find((ask) => ask.layer.name === layer && ask.path === state);
    const helper = asked && [...needed, ...crowd.roles].find((role) => roles.only(role)(asked.one) & GRANTED);
    if (typeof helper === 'number') needed.add(helper);
  }
  const held = needed.size > 0 || crowd.orNone ? [...needed] : crowd.roles.slice(0, 1);
  return toCounterexample(
    target,
    way,
    held.map((role) => roles.names[role] as string),
  );
}

/** A run for a finding that holds whatever the policy, by a visitor whom this policy allows it if there is one. */
export function example(
  model: Model,
  target: Target,
  search: (audience: Audience) => Way | undefined,
): Counterexample | undefined {
  const everybody = { roles: model.roles.all, orNone: true, audience: orAnonymous(model.anybody) };
  const found = witness(model, target, everybody, search);
  const way = found ? undefined : search(UNDECIDED);
  return found ?? (way && toCounterexample(target, way));
}
