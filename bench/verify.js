import { printMachine } from './measure.js';
import { release } from './release.js';

const [ROLES, ROUNDS] = [100, 9];
const RELEASE = '1664e88';

async function partsOf(load) {
  return Object.assign({}, ...(await Promise.all(['.', './aspects', './policy', './verify'].map(load))));
}

const ours = await partsOf((part) => import(`gateweave${part.slice(1)}`));
const released = await partsOf(release(RELEASE));

/** Each node has a log-on, terms, its section's role, a permission in an aspect of its own, and its own layer. */
function build(size, { node, weave, accessControl, confirm, roles, createPolicy, verify } = ours) {
  const names = Array.from({ length: ROLES }, (_, index) => `role${index}`);
  const permissions = names.map(() => []);
  const sections = names.map(() => []);
  const claims = [{ path: '/', onlyAfter: ['AccessControl.OK', { state: 'Terms.Ask', event: 'accept' }] }];
  const nodes = Array.from({ length: size }, (_, index) => {
    const [name, section] = [`Node${index}`, index % ROLES];
    const links = [index + ROLES].filter((next) => next < size).map((next) => `Node${next}`);
    const pageflow = [{ outcome: 'saved', role: names[section], to: name }, { to: 'Home' }];
    const page = node(name, { path: `/section${section}/page${index}`, links, pageflow });
    permissions[section].push({ action: 'read', resource: name });
    sections[section].push(roles({ name: `May${index}`, action: 'read', resource: name, contains: [page] }));
    claims.push({
      node: name,
      onlyAfter: `May${index}.VerifyRole`,
      onlyFor: names[section],
      reachableBy: names[section],
    });
    return page;
  });
  const home = node('Home', {
    path: '/',
    public: true,
    links: nodes.slice(0, ROLES).map(({ name }) => name),
  });
  claims[0].except = 'Home';
  const inherits = (index) => (index > 0 ? [names[(index - 1) >> 1]] : []);
  const policy = createPolicy({
    roles: Object.fromEntries(
      names.map((name, index) => [name, { inherits: inherits(index), permissions: permissions[index] }]),
    ),
  });
  const contains = names.map((role, index) =>
    roles({ name: `Section${index}`, role, contains: sections[index] }),
  );
  const terms = confirm({ name: 'Terms', title: 'Terms', text: 'Be kind.', contains });
  const aspects = [accessControl({ users: { find() {}, verify() {} }, contains: [terms] })];
  return { site: weave({ home, nodes: [home, ...nodes], aspects, policy }), claims, verify };
}

function seconds(work) {
  globalThis.gc?.();
  const start = performance.now();
  work();
  return (performance.now() - start) / 1000;
}

function prove({ site, claims, verify }) {
  const { ok, findings } = verify(site, { claims });
  if (!ok) throw new Error(`The benchmark's site does not verify: ${findings[0]?.message}`);
}

function report(title, values, unit, most) {
  const [low, median, high] = [0, ROUNDS >> 1, ROUNDS - 1].map((at) =>
    Number(values.toSorted((a, b) => a - b)[at].toPrecision(3)),
  );
  const verdict = most ? `: the target of ${most}${unit} is ${median <= most ? 'met' : 'MISSED'}` : '';
  console.log(`  ${title.padEnd(22)} ${median}${unit} (${low} to ${high})${verdict}`);
}

printMachine();
const small = build(1000);
console.log(`\nverify, with 5 layers and 3 assertions for each node, and ${ROLES} roles`);
console.log(`  ${'1,000 nodes, cold'.padEnd(22)} ${seconds(() => prove(small)).toPrecision(3)} s`);
const smallReleased = build(1000, released);
prove(smallReleased);
const large = build(10_000);
const rounds = Array.from({ length: ROUNDS }, () => [
  seconds(() => prove(small)),
  seconds(() => prove(large)),
  seconds(() => ours.matrix(small.site)),
  seconds(() => prove(smallReleased)),
]);
report(
  '1,000 nodes',
  rounds.map(([one]) => one),
  ' s',
  5,
);
report(
  `over release ${RELEASE}`,
  rounds.map(([one, , , earlier]) => one / earlier),
  '',
  2,
);
report(
  '10,000 nodes',
  rounds.map(([, ten]) => ten),
  ' s',
);
report(
  'ratio',
  rounds.map(([one, ten]) => ten / one),
  '',
  12,
);
report(
  'matrix of 1,000 nodes',
  rounds.map(([, , table]) => table),
  ' s',
);
