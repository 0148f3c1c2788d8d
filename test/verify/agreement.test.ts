import { replay, visitor } from 'gateweave/testing';
import { verify } from 'gateweave/verify';
import { expect, test } from 'vitest';
import { getShortestPaths } from 'xstate/graph';
import { dieOf, randomSite, seeds } from './random-sites.js';

/** The states that some run comes to, each with the length of the shortest. No run has passed a state before it first comes there. */
function reachable(site, states) {
  const { findings, bounds } = verify(site, {
    bound: 1500,
    claims: states.map((state) => ({ state, onlyAfter: state })),
  });
  if (bounds.length > 0) return undefined;
  return new Map(
    findings.filter(({ kind }) => kind === 'broken-claim').map((one) => [one.states[0], one.counterexample]),
  );
}

function nameOf(value, layers) {
  let [inner, depth] = [value, 0];
  for (; inner.OK; depth++) inner = inner.OK;
  return `${layers[depth]}.${typeof inner === 'string' ? inner : `G.${inner.G}`}`;
}

test('the reachable states of random sites, and the shortest ways to them, are those that xstate/graph finds', () => {
  const events = ['a', 'b'].flatMap((type) => [0, 1, 2, 3].map((bits) => ({ type, bits })));
  let [reached, unreached] = [0, 0];
  for (const seed of seeds(60, 8)) {
    const { site, states } = randomSite(seed);
    const layers = site.layers('L0');
    const paths = getShortestPaths(site.machine('L0'), {
      input: {},
      // A state of the group can also give the event that the group takes, but its final state gives none.
      events: ({ value }) =>
        /\.G\.[DE]$/.test(nameOf(value, layers)) ? [...events, { type: 'up' }] : events,
      serializeState: ({ value, historyValue }) =>
        JSON.stringify([value, Object.values(historyValue).map(([one]) => one?.id)]),
    });
    const theirs = new Map();
    for (const { state, weight } of paths) {
      const name = nameOf(state.value, layers);
      theirs.set(name, Math.min(weight, theirs.get(name) ?? weight));
    }
    const ours = [...reachable(site, states)]
      .filter(([name]) => !name.endsWith('.OK'))
      .map(([name, { steps }]) => [name, steps.filter(({ event }) => event).length]);
    expect(Object.fromEntries(ours), `seed ${seed}`).toEqual(Object.fromEntries(theirs));
    reached += ours.length;
    unreached += states.length - ours.length;
  }
  expect(Math.min(reached, unreached)).toBeGreaterThan(200);
});

/** Walks the real runtime, with functions whose answers change from one request to the next. */
async function wander(site, roll) {
  const walker = visitor(site, { subject: { id: 'user1' } });
  try {
    let run = await walker.visit('L0');
    for (let turn = 0; run.status === 'waiting' && turn < 6; turn++)
      run = await walker.answer(
        run.events[roll(run.events.length)],
        roll(2) ? { choice: 'ab'[roll(2)] } : {},
      );
  } catch {
    // A guard held an event back, or a loop ran into its limit. The last state may be one that never ran.
    return walker.states.slice(0, -1);
  }
  return walker.states;
}

test.each([
  ['guards, promises, history and resumed flows', false, 25],
  ['actions that raise events of their own choosing', true, 12],
])(
  'with %s, no real run breaks a proved claim, and each counterexample replays',
  async (_name, opaque, count) => {
    const tally = { checked: 0, replayed: 0, kinds: new Set() };
    for (const seed of seeds(count, 13)) {
      const world = { opaque, roll: () => expect.unreachable('a function of the application was called') };
      const { site, states } = randomSite(seed, world);
      const possible = reachable(site, states);
      // Some of these machines raise events in so many orders that exploring them would take seconds.
      if (!possible) continue;
      const roll = dieOf(seed + 1);
      const claims = [...possible.keys()].flatMap((state) =>
        states.filter(() => roll(3) === 0).map((onlyAfter) => ({ state, onlyAfter })),
      );
      const result = verify(site, { claims });
      expect(result.bounds, `seed ${seed}`).toEqual([]);
      const others = result.findings.filter(({ kind }) => kind !== 'broken-claim');
      for (const run of [
        ...[...possible.values()].filter(() => roll(3) === 0),
        ...others.flatMap((one) => one.counterexample ?? []),
      ]) {
        await replay(site, run).catch((error) =>
          expect.unreachable(`seed ${seed}: ${error.message}\n${JSON.stringify(run)}`),
        );
        tally.replayed += 1;
      }
      for (const { kind } of others) tally.kinds.add(kind);

      world.roll = roll;
      const proved = claims.filter((_, index) => result.claims[index].status === 'proved');
      for (let walk = 0; walk < 15; walk++) {
        const passed = await wander(site, world.roll);
        expect(
          passed.filter((state) => !possible.has(state)),
          `seed ${seed}`,
        ).toEqual([]);
        for (const { state, onlyAfter } of proved.filter((claim) => passed.includes(claim.state))) {
          if (!passed.slice(0, passed.indexOf(state)).includes(onlyAfter))
            expect.unreachable(`seed ${seed}: ${state} before ${onlyAfter} in ${passed}`);
          tally.checked += 1;
        }
      }
    }
    expect(Math.min(tally.checked, tally.replayed)).toBeGreaterThan(30);
    expect([...tally.kinds]).toEqual(expect.arrayContaining(['loop', 'unreached']));
  },
);
