import fc from 'fast-check';
import { aspect, node, weave } from 'gateweave';
import { and, assign, enqueueActions, fromPromise, not, raise, stateIn } from 'xstate';
import { page } from '../support/sites.js';

/** Gives a function that rolls a die, from a seed. */
export function dieOf(seed) {
  let state = seed;
  return (sides) => {
    state = (Math.imul(state, 1103515245) + 12345) >>> 0;
    return (state >>> 12) % sides;
  };
}

export const seeds = (count, seed) =>
  fc.sample(fc.nat(), { numRuns: Number(process.env.RUNS ?? count), seed: Number(process.env.SEED ?? seed) });

const LEAVES = ['A', 'B', 'C', 'G.D', 'G.E'];

/**
 * A machine with a group, its history and its end, eventless and raised steps, and guards. With a `world`, whose
 * `roll` answers for every function, it also has promises, guards on eventless steps, and actions that cannot be read.
 * Without one, each guard reads a bit of its event.
 */
function layerOptions(roll, name, goal, world) {
  const pick = (list) => list[roll(list.length)];
  const target = () =>
    `#${pick([...LEAVES, goal, goal, 'No', 'G', 'H', 'End', 'Pass'])
      .split('.')
      .at(-1)}`;
  const toss = () => world.roll(2) === 0;
  const guard = (bit) =>
    world
      ? pick([toss, toss, not(toss), and([toss, stateIn('#G')])])
      : ({ event }) => (event.bits >> bit) % 2 === 1;
  const actions = () =>
    pick([
      ...Array(10).fill([]),
      [raise({ type: 'up' })],
      ...(world
        ? [
            [assign({ count: () => world.roll(3) })],
            [() => world.roll(2)],
            ...(world.opaque
              ? [
                  [raise(() => ({ type: ['a', 'up'][world.roll(2)] }))],
                  [
                    enqueueActions(({ enqueue }) => {
                      for (let left = world.roll(3); left > 0; left--)
                        enqueue.raise({ type: ['a', 'b', 'up'][world.roll(3)] });
                    }),
                  ],
                ]
              : []),
          ]
        : []),
    ]);
  const transitions = () => {
    const guarded = Array.from({ length: pick([0, 0, 1, 2]) }, (_, bit) => ({
      guard: guard(bit),
      target: target(),
    }));
    return guarded.length > 0 && roll(3) === 0
      ? guarded
      : [...guarded, { target: target(), actions: actions() }];
  };
  const options = { checks: {}, effects: {}, pages: {} };
  const leaf = (path) => {
    const id = path.split('.').at(-1);
    const kind = pick(['check', 'check', 'effect', 'page', 'page', ...(world ? ['invoke'] : [])]);
    const more = world && roll(6) === 0 ? { always: { guard: guard(), target: target() } } : {};
    if (kind === 'invoke') {
      const src = fromPromise(async () => toss() || Promise.reject(new Error('no')));
      return { id, ...more, invoke: { src, onDone: transitions(), ...(roll(2) && { onError: target() }) } };
    }
    const undoes = kind === 'effect' && roll(2) === 0;
    const reads = roll(3) === 0;
    const run = (visit) => {
      if (undoes) visit.onAbort(() => {});
      return (reads ? visit.input.choice : undefined) ?? (toss() ? 'a' : 'b');
    };
    options[`${kind}s`][path] = kind === 'page' ? page(`${name} ${path}`) : run;
    return { id, ...more, on: { a: transitions(), b: transitions() } };
  };
  const states = {
    A: leaf('A'),
    B: leaf('B'),
    C: leaf('C'),
    G: {
      id: 'G',
      initial: 'D',
      on: { up: `#${pick(['A', 'B', 'C', 'No'])}` },
      ...(roll(3) > 0 && { onDone: `#${pick(['A', 'B', goal])}` }),
      states: {
        D: leaf('G.D'),
        E: leaf('G.E'),
        End: { id: 'End', type: 'final', entry: world ? actions() : [] },
        H: { id: 'H', type: 'history' },
      },
    },
    Pass: {
      id: 'Pass',
      always: [...(world ? [{ guard: guard(), target: target() }] : []), `#${pick(['A', 'C', 'E', goal])}`],
    },
    No: { id: 'No', type: 'final' },
    [goal]: { id: goal },
  };
  const context = world && { context: () => ({ count: world.roll(2) }) };
  return { ...options, machine: { initial: pick(['A', 'A', 'G', 'Pass']), ...context, states } };
}

/** A site of one node, `L0`, inside up to two aspects. */
export function randomSite(seed, world) {
  const roll = dieOf(seed);
  const target = node('L0', layerOptions(roll, 'L0', 'Showing', world));
  let outer = target;
  for (let depth = 1, most = roll(3); depth <= most; depth++)
    outer = aspect(`L${depth}`, { ...layerOptions(roll, `L${depth}`, 'OK', world), contains: [outer] });
  const site = weave({
    home: target,
    nodes: [target],
    aspects: outer === target ? [] : [outer],
    stepLimit: 12,
  });
  const states = site
    .layers('L0')
    .flatMap((layer) =>
      [...LEAVES, 'G.End', 'No', layer === 'L0' ? 'Showing' : 'OK'].map((path) => `${layer}.${path}`),
    );
  return { site, states };
}
