import fc from 'fast-check';
import { aspect, node } from 'gateweave';
import { expect, test } from 'vitest';
import { createActor } from 'xstate';
import { page, siteOf } from '../support/sites.js';
import { referenceLayers, referenceRequest } from './reference.js';

const EVENTS = ['a', 'b'];
const choice = fc.nat(999);
const choices = fc.array(choice, { minLength: 24, maxLength: 24 });
const rawStates = fc.array(
  fc.record({
    kind: fc.constantFrom('check', 'check', 'effect', 'effect', 'page', 'page'),
    undo: fc.boolean(),
    targets: fc.tuple(choice, choice),
    style: fc.constantFrom('plain', 'plain', 'async', 'guarded', 'byId'),
  }),
  { minLength: 1, maxLength: 4 },
);
const scenario = fc.record({
  machines: fc.array(rawStates, { minLength: 2, maxLength: 6 }),
  edges: choices,
  worlds: fc.array(choices, { minLength: 12, maxLength: 12 }),
});

/** Names repeat between layers. Only a page leads backwards, so that functions cannot loop. */
function specOf(raw, name, goal) {
  const names = raw.map((_, index) => `S${index}`);
  const states = raw.map(({ kind, undo, targets, style }, index) => {
    const ahead = [...names.slice(index + 1), ...names.slice(index + 1), goal, goal, goal];
    const options = [ahead, [...ahead, 'No', ...(kind === 'page' ? names : [])]];
    const on = Object.fromEntries(
      EVENTS.map((event, at) => [event, options[at][targets[at] % options[at].length]]),
    );
    return [names[index], { kind, on, style, undo: kind === 'effect' && undo }];
  });
  return {
    name,
    contains: [],
    states: Object.fromEntries([...states, ['No', { kind: 'final' }], [goal, { kind: 'goal' }]]),
  };
}

function optionsOf(spec, world) {
  const options = { machine: { initial: 'S0', states: {} }, checks: {}, effects: {}, pages: {} };
  for (const [name, { kind, on = {}, undo, style }] of Object.entries(spec.states)) {
    const written = (target) =>
      ({ guarded: [{ guard: () => false, target: 'No' }, { target }], byId: `#id${target}` })[style] ??
      target;
    options.machine.states[name] = {
      id: `id${name}`,
      on: Object.fromEntries(Object.entries(on).map(([event, target]) => [event, written(target)])),
      ...(kind === 'final' && { type: 'final' }),
    };
    const label = `${spec.name}.${name}`;
    const run = ({ onAbort }) => {
      world.ran.push(label);
      if (undo) world.standing.push(label);
      if (undo) onAbort(() => world.standing.splice(world.standing.indexOf(label), 1));
      return world.answer(spec, name);
    };
    if (kind === 'page') options.pages[name] = page(label);
    if (kind === 'check' || kind === 'effect')
      options[`${kind}s`][name] = style === 'async' ? async (visit) => run(visit) : run;
  }
  return options;
}

function build({ machines, edges }) {
  const world = { ran: [], standing: [], dice: [] };
  world.answer = (spec, state) => EVENTS[world.dice[spec.index * 4 + Number(state[1])] % 2];
  const specs = machines.map((raw, index) => ({
    ...specOf(raw, `L${index}`, index === 0 ? 'Showing' : 'OK'),
    index,
  }));
  const dice = [...edges];
  const shuffled = (list) =>
    list
      .map((item) => [dice.push(dice.shift()) && dice[0], item])
      .sort(([a], [b]) => a - b)
      .map(([, item]) => item);
  const members = new Map([[specs[0], node('L0', optionsOf(specs[0], world))]]);
  for (const spec of specs.slice(1)) {
    spec.contains = shuffled(specs.slice(0, spec.index)).slice(0, 1 + (dice[0] % 2));
    members.set(
      spec,
      aspect(spec.name, {
        ...optionsOf(spec, world),
        contains: spec.contains.map((inner) => members.get(inner)),
      }),
    );
  }
  const roots = shuffled(specs.slice(1));
  const site = siteOf(
    [members.get(specs[0])],
    roots.map((spec) => members.get(spec)),
  );
  return { site, world, layers: referenceLayers(roots, specs[0]) };
}

/** Sends a plain actor the answers of checks and effects until it rests, and names the state. */
function settle(actor, layers, world) {
  for (;;) {
    let [value, depth] = [actor.getSnapshot().value, 0];
    for (; typeof value !== 'string'; depth += 1) value = value.OK;
    const layer = layers[depth];
    if (!['check', 'effect'].includes(layer.states[value].kind)) return `${layer.name}.${value}`;
    actor.send({ type: world.answer(layer, value) });
  }
}

async function compare(drawn, worldChanges, outcomes) {
  const { site, world, layers } = build(drawn);
  expect(site.layers('L0')).toEqual(layers.map(({ name }) => name));
  const actor = createActor(site.machine('L0')).start();
  let [run, expected] = [];
  for (const dice of drawn.worlds) {
    Object.assign(world, { ran: [], dice: worldChanges ? dice : drawn.worlds[0] });
    const event = run && EVENTS[dice[23] % 2];
    run = await (run ? run.send(event) : site.visit('L0'));
    expected = referenceRequest(layers, world.answer, expected?.flow, event);
    const { flow: _flow, ...visible } = expected;
    expect({
      status: run.status,
      state: run.state,
      ran: world.ran,
      standing: world.standing.toSorted(),
    }).toEqual(visible);
    if (!worldChanges) {
      if (event) actor.send({ type: event });
      expect(settle(actor, layers, world)).toBe(run.state);
    }
    outcomes.add(`${event ? 'resumed' : 'first'} ${run.status}`);
    if (run.status !== 'waiting') return;
  }
}

test.each([
  ['the runtime, a plain XState actor and the reference agree on random nestings and events', false],
  ['the runtime and the reference agree when answers change between requests', true],
])('%s', async (_name, worldChanges) => {
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(scenario, (drawn) => compare(drawn, worldChanges, outcomes)),
    { seed: 2005, numRuns: 400 },
  );
  expect(outcomes.size).toBe(6);
});
