// The semantics of docs/semantics.md for flat machines, with no XState and nothing from the runtime.
// A spec is { name, contains, states }, and a state is { kind, on, undo }. The first state is the initial one.

export function referenceLayers(roots, node) {
  const appearance = [];
  const appear = (spec) => {
    if (appearance.includes(spec)) return;
    appearance.push(spec);
    spec.contains.forEach(appear);
  };
  roots.forEach(appear);
  const holds = (outer, inner) => outer.contains.some((member) => member === inner || holds(member, inner));
  let rest = appearance.filter((spec) => holds(spec, node));
  const layers = [];
  while (rest.length > 0) {
    const next = rest.find((spec) => !rest.some((other) => holds(other, spec)));
    layers.push(next);
    rest = rest.filter((spec) => spec !== next);
  }
  return [...layers, node];
}

/** One request. `answer(layer, state)` is what a function returns; `flow` comes from the request before. */
export function referenceRequest(layers, answer, flow = { memory: [] }, event = undefined) {
  const memory = [...flow.memory];
  const [ran, standing] = [[], []];
  const end = (status, layer, state, waiting) => ({
    status,
    state: `${layer.name}.${state}`,
    ran,
    standing: status === 'shown' ? standing.toSorted() : [],
    flow: { memory, waiting },
  });

  for (const [depth, layer] of layers.entries()) {
    let past = [...(memory[depth]?.log ?? [])];
    let restored = [];
    const log = [];
    const take = (list, state) =>
      list.some((one) => one.state === state) &&
      list.splice(
        list.findIndex((one) => one.state === state),
        1,
      )[0];
    const follow = (entry) => log.push(entry) && layer.states[entry.state].on[entry.event];
    const run = (state) => {
      const { kind, undo, on } = layer.states[state];
      ran.push(`${layer.name}.${state}`);
      if (undo) standing.push(`${layer.name}.${state}`);
      return kind === 'effect'
        ? follow({ state, event: answer(layer, state), undo })
        : on[answer(layer, state)];
    };

    let at = Object.keys(layer.states)[0];
    if (flow.waiting?.depth === depth) {
      const diverged = past.some((entry) => {
        at = entry.undo ? run(entry.state) : follow(entry);
        return log.at(-1).event !== entry.event;
      });
      past = [];
      if (!diverged) {
        restored = log.filter(({ undo }) => undo);
        const before = log.findLastIndex(({ state }) => state === flow.waiting.state);
        if (before >= 0 && !log.slice(before).some(({ undo }) => undo)) log.length = before;
        at = follow({ state: flow.waiting.state, event });
      }
    }

    while (layer.states[at].kind !== 'goal') {
      const { kind } = layer.states[at];
      if (kind === 'final') return end('refused', layer, at);
      const known = (kind !== 'page' || memory[depth]?.passed) && take(past, at);
      const fresh = !known && take(restored, at);
      if (kind === 'page' && !known) {
        memory[depth] = { log };
        return end('waiting', layer, at, { depth, state: at });
      }
      at = fresh ? follow({ ...fresh, undo: false }) : known && !known.undo ? follow(known) : run(at);
    }
    memory[depth] = { log, passed: true };
  }
  return end('shown', layers.at(-1), 'Showing');
}
