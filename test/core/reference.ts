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
  const ran = [];
  let standing = [];
  const end = (status, layer, state, waiting) => ({
    status,
    state: `${layer.name}.${state}`,
    ran,
    standing: status === 'shown' ? standing.toSorted() : [],
    flow: { memory, waiting },
  });

  for (const [depth, layer] of layers.entries()) {
    let past = memory[depth] ?? { answers: new Map() };
    let answers = new Map();
    const restored = new Set();
    const remember = (state, given) => {
      answers.delete(state);
      answers.set(state, given);
      return layer.states[state].on[given];
    };
    const run = (state) => {
      const name = `${layer.name}.${state}`;
      if (restored.delete(state)) standing = standing.filter((other) => other !== name);
      ran.push(name);
      if (layer.states[state].undo) standing.push(name);
      return remember(state, answer(layer, state));
    };

    let at = Object.keys(layer.states)[0];
    if (flow.waiting?.depth === depth) {
      answers = new Map(past.answers);
      at = undefined;
      for (const [state, given] of past.answers) {
        if (!layer.states[state].undo || at) continue;
        const next = run(state);
        restored.add(state);
        if (answers.get(state) !== given) at = next;
      }
      at ??= remember(flow.waiting.state, event);
      past = { answers: new Map() };
    }

    while (layer.states[at].kind !== 'goal') {
      const { kind, undo } = layer.states[at];
      const known = past.answers.has(at);
      if (kind === 'final') return end('refused', layer, at);
      if (kind === 'page' && !(past.passed && known && !answers.has(at))) {
        memory[depth] = { answers };
        return end('waiting', layer, at, { depth, state: at });
      }
      at =
        kind === 'page' || (kind === 'effect' && known && !undo)
          ? remember(at, past.answers.get(at))
          : run(at);
    }
    memory[depth] = { answers, passed: true };
  }
  return end('shown', layers.at(-1), 'Showing');
}
