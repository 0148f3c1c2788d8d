// A visit through three aspects with synchronous checks, against an XState actor on the same nesting.
import assert from 'node:assert/strict';
import { aspect, node, weave } from 'gateweave';
import { inspector } from 'gateweave/inspector';
import { createActor } from 'xstate';
import { compare, printMachine } from './measure.js';

const TARGET = 50;
const subject = { id: 'reader1' };
const check = (visit) => (visit.subject ? 'pass' : 'fail');
const book = node('Book', {});

function siteOf(otherwise = { type: 'final' }, pages = {}) {
  const machine = {
    initial: 'Verify',
    states: { Verify: { on: { pass: 'OK', fail: 'Stop' } }, Stop: otherwise, OK: {} },
  };
  const layer = (name, inner) =>
    aspect(name, { contains: [inner], machine, checks: { Verify: check }, pages });
  return weave({ home: book, nodes: [book], aspects: [layer('A', layer('B', layer('C', book)))] });
}

const visits = (site) => async (count) => {
  let run;
  for (let i = 0; i < count; i++) run = await site.visit(book, { subject });
  assert.equal(run.status, 'shown');
};

const actors = (machine) => (count) => {
  let actor;
  for (let i = 0; i < count; i++) {
    const visit = { subject };
    actor = createActor(machine, { input: { visit } }).start();
    for (let layer = 0; layer < 3; layer++) actor.send({ type: check(visit) });
  }
  assert.deepEqual(actor.getSnapshot().value, { OK: { OK: { OK: 'Showing' } } });
};

printMachine();
for (const [title, site] of Object.entries({
  'three aspects that pass or refuse': siteOf(),
  'three aspects that could wait at a page': siteOf(
    { on: { retry: 'Verify' } },
    { Stop: node('Ask', { show() {} }) },
  ),
})) {
  await compare(title, { 'site.visit': visits(site), 'XState actor': actors(site.machine(book)) }, TARGET);
}

const inspected = siteOf();
inspector(inspected);
await compare('the first of those, with and without the inspector', {
  without: visits(siteOf()),
  with: visits(inspected),
});
