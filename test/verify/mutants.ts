import { weave } from 'gateweave';
import { roles } from 'gateweave/aspects';
import { createPolicy } from 'gateweave/policy';
import { wovenSiteOf } from '../../src/site.js';

const membersOf = (members) => [
  ...new Set(members.flatMap((one) => [one, ...membersOf(one.contains ?? [])])),
];

/** Weaves a site again, with `edit` giving new options for any aspect or node, or undefined. */
function reweave(site, edit, change = (options) => options) {
  const { options } = wovenSiteOf(site);
  const copies = new Map();
  const copy = (member) => {
    if (!copies.has(member)) {
      const edited = { ...member, ...edit(member) };
      copies.set(member, edited.contains ? { ...edited, contains: edited.contains.map(copy) } : edited);
    }
    return copies.get(member);
  };
  const { home, nodes, aspects } = options;
  return weave(change({ ...options, home: copy(home), nodes: nodes.map(copy), aspects: aspects.map(copy) }));
}

/** Each node taken out of each of its aspects, and left in the others. */
export function drops(site) {
  const aspects = membersOf(wovenSiteOf(site).options.aspects).filter(({ kind }) => kind === 'aspect');
  return site.nodes.flatMap((node) => {
    const around = aspects.filter(({ name }) => site.layers(node).includes(name));
    return around
      .filter(({ contains }) => contains.includes(node))
      .map((from) => ({
        name: `drop ${node.name} from ${from.name}`,
        node: node.name,
        weave: () =>
          reweave(site, (member) => {
            if (member === node) return { public: true };
            if (member === from) return { contains: from.contains.filter((one) => one !== node) };
            return member.contains?.includes(from) ? { contains: [...member.contains, node] } : undefined;
          }),
      }));
  });
}

/** Each transition of these layers led straight to the goal, with the node at which to look. */
export function retargets(site, nodesByLayer) {
  const members = membersOf([...wovenSiteOf(site).options.aspects, ...site.nodes]);
  return Object.entries(nodesByLayer).flatMap(([layer, node]) => {
    const { machine, kind } = members.find(({ name }) => name === layer);
    const goal = kind === 'node' ? 'Showing' : 'OK';
    return Object.entries(machine.states).flatMap(([path, state]) =>
      Object.keys(state.on ?? {})
        .filter((event) => state.on[event] !== goal)
        .map((event) => {
          const states = { ...machine.states, [path]: { ...state, on: { ...state.on, [event]: goal } } };
          return {
            name: `retarget ${layer}.${path} ${event}`,
            node,
            weave: () => reweave(site, ({ name }) => name === layer && { machine: { ...machine, states } }),
          };
        }),
    );
  });
}

/** Two aspects of a node in the other order. */
export const reorder = (site, node, order) => ({
  name: `run ${order.join(' before ')}`,
  node,
  weave: () => reweave(site, ({ name }) => name === node && { order }),
});

/** An inner aspect taken out of the outermost one, and run before it. */
export const hoist = (site, inner, node) => ({
  name: `run ${inner} first`,
  node,
  weave: () =>
    reweave(
      site,
      () => undefined,
      ({ aspects: [outer], ...options }) => {
        const moved = outer.contains.find(({ name }) => name === inner);
        const contains = outer.contains.flatMap((one) => (one === moved ? one.contains : one));
        return { ...options, aspects: [moved, { ...outer, contains }] };
      },
    ),
});

/** A `roles` aspect that asks for something else. */
export const relax = (site, name, node, options) => ({
  name: `let ${name} ask for ${options.role ?? options.action}`,
  node,
  weave: () =>
    reweave(site, (member) => member.name === name && roles({ name, contains: member.contains, ...options })),
});

/** A role with more permissions or more juniors. */
export function widen(site, document, role, node, { permissions = [], inherits = [] }) {
  const old = document.roles[role];
  const wider = {
    permissions: [...old.permissions, ...permissions],
    inherits: [...(old.inherits ?? []), ...inherits],
  };
  const policy = createPolicy({ ...document, roles: { ...document.roles, [role]: wider } });
  return {
    name: `widen ${role} by ${inherits[0] ?? permissions[0].action}`,
    node,
    weave: () =>
      reweave(
        site,
        () => undefined,
        (options) => ({ ...options, policy }),
      ),
  };
}
