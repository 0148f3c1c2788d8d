// What the console's pages, and one change, cost at 100,000 users.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import express from 'express';
import { node, weave } from 'gateweave';
import { admin } from 'gateweave/admin';
import { openStore } from 'gateweave/store';
import { printMachine, ROUNDS, spread } from './measure.js';

const USERS = 100_000;
const roles = Array.from({ length: 40 }, (_, index) => [
  `role${index}`,
  { permissions: [{ action: 'read', resource: `Thing${index}` }] },
]);
const assignments = Array.from({ length: USERS }, (_, index) => ({
  user: `user${index}`,
  role: `role${index % 40}`,
  context: `project${index % 300}`,
}));
const store = await openStore('sqlite::memory:');
await store.policy.seed({
  roles: {
    ...Object.fromEntries(roles),
    admin: { permissions: [{ action: 'manage', resource: 'Gateweave' }] },
  },
  assignments: [...assignments, { user: 'root', role: 'admin' }],
});
const home = node('Home', {});
const site = weave({ home, nodes: [home], policy: store.policy });
const server = express()
  .use(admin(site, { store, identify: () => ({ id: 'root' }) }))
  .listen(0, '127.0.0.1');
await once(server, 'listening');

async function ask(path, form) {
  const response = await fetch(
    `http://127.0.0.1:${server.address().port}${path}`,
    form && { method: 'POST', body: new URLSearchParams(form), redirect: 'manual' },
  );
  assert.ok(response.status < 400, await response.text());
}

const assign = (round) => ({ edit: 'assign', user: `new${round}`, role: 'role1' });
const work = {
  'search the users': () => ask('/users?q=999'),
  'the last page of assignments': () => ask('/assignments?page=2000'),
  'review one assignment': (round) => ask('/review', assign(round)),
  'review a change to a role': () => ask('/review', { edit: 'inherit', role: 'role1', junior: 'role2' }),
  'save one assignment': (round) => ask('/review', { ...assign(round), seen: round + 1, reviewed: 'yes' }),
};

printMachine();
console.log(`\nthe console at ${USERS.toLocaleString('en')} users`);
for (const [name, act] of Object.entries(work)) {
  const times = [];
  for (let round = 0; round < ROUNDS; round++) {
    const start = performance.now();
    await act(round);
    times.push(performance.now() - start);
  }
  console.log(`  ${name.padEnd(30)} ${spread(times).text} ms`);
}
server.close();
