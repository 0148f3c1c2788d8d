import fc from 'fast-check';

export const CATEGORIES = ['browsing', 'personalising', 'editing'];
export const USERS = ['u0', 'u1', '__proto__'];
export const GROUPS = ['g0', 'g1', 'g2', 'constructor'];
export const OBJECTS = ['o0', 'o1', 'o2', 'o3', 'u0', 'toString'];

const rank = (category) => CATEGORIES.indexOf(category);
const lowest = (ranks) =>
  ranks.some((one) => one !== undefined) ? Math.min(...ranks.filter((one) => one !== undefined)) : undefined;

/** The model's definitions and the three conditions, written down as they are stated, with no index or short cut. */
export function reference({ groups, objects, clearances }) {
  const names = Object.keys(objects);
  const held = (o) => [...(objects[o].parts ?? []), ...(objects[o].generalises ?? [])];
  const domain = (o) => [o, ...held(o).flatMap(domain)];
  const containers = (o) => names.filter((c) => held(c).includes(o));
  const direct = (s) => Object.keys(groups).filter((g) => groups[g].includes(s));
  const above = (s) => [s, ...direct(s).flatMap(above)];

  const category = (o) =>
    objects[o].category ? rank(objects[o].category) : (lowest(containers(o).map(category)) ?? 2);
  const denied = (u, o) =>
    names.some((c) => domain(c).includes(o) && above(u).some((s) => objects[c].denied?.includes(s)));
  const stated = (s, o) =>
    lowest(
      clearances.filter((one) => one.subject === s && one.object === o).map((one) => rank(one.category)),
    ) ?? (objects[o].author === s ? 2 : undefined);
  const clearance = (s, o) => stated(s, o) ?? lowest(containers(o).map((c) => clearance(s, c)));
  const effective = (u, o, as) =>
    lowest((as ? [u, ...above(as)] : above(u)).map((s) => clearance(s, o))) ?? 0;

  function transition(u, actions, touched, as) {
    const operation = Math.max(...actions.map(rank));
    const conditions = {
      category: (o) => operation <= category(o),
      denial: (o) => !denied(u, o),
      clearance: (o) => operation <= effective(u, o, as),
    };
    for (const [condition, holds] of Object.entries(conditions))
      if (!touched.every(holds)) return { allowed: false, condition, object: touched.find((o) => !holds(o)) };
    return { allowed: true, condition: undefined, object: undefined };
  }
  return { transition, direct, denied, effective, category };
}

export const categories = fc.constantFrom(...CATEGORIES);
export const subjects = fc.constantFrom(...USERS, ...GROUPS);
const rarely = (arbitrary) => fc.oneof({ arbitrary: fc.constant(undefined), weight: 4 }, arbitrary);

/** Models without cycles: each group and object holds only those after it. */
export const documents = fc.record({
  groups: fc
    .tuple(
      ...GROUPS.map((name, at) =>
        fc.tuple(fc.constant(name), fc.subarray([...USERS, ...GROUPS.slice(at + 1)])),
      ),
    )
    .map(Object.fromEntries),
  objects: fc
    .tuple(
      ...OBJECTS.map((name, at) =>
        fc
          .tuple(
            fc.shuffledSubarray(OBJECTS.slice(at + 1)),
            fc.nat(4),
            rarely(categories),
            rarely(subjects),
            rarely(fc.constantFrom(...USERS)),
          )
          .map(([held, cut, category, denied, author]) => [
            name,
            {
              parts: held.slice(0, cut),
              generalises: held.slice(cut),
              category,
              author,
              denied: denied && [denied],
            },
          ]),
      ),
    )
    .map(Object.fromEntries),
  clearances: fc.array(
    fc.record({
      subject: subjects,
      object: fc.constantFrom(...OBJECTS),
      category: fc.oneof(categories, fc.constant('editing')),
    }),
    { maxLength: 10, size: 'max' },
  ),
});

export const settings = (runs) => ({
  seed: Number(process.env.SEED ?? 7),
  numRuns: Number(process.env.RUNS ?? runs),
});
