// A visit through three aspects with synchronous checks, against an XState actor on the same nesting.
import assert from 'node:assert/strict';
import { cpus } from 'node:os';
import { aspect, node, weave } from 'gateweave';
import { createActor } from 'xstate';

const TARGET = 50;
const ROUNDS = 9;
const ROUND_MS = 300;
const subject = { id: 'reader1' };
const check = (visit) => (visit.subject ? 'pass' : 'fail');

function siteOf(otherwise, pages) {
  const book = node('Book', {});
  const machine = {
    initial: 'Verify',
    states: { Verify: { on: { pass: 'OK', fail: 'Stop' } }, Stop: otherwise, OK: {} },
  };
  const layer = (name, inner) =>
    aspect(name, { contains: [inner], machine, checks: { Verify: check }, pages });
  const site = weave({ home: book, nodes: [book], aspects: [layer('A', layer('B', layer('C', book)))] });
  return { site, book };
}

function contenders({ site, book }) {
  const machine = site.machine(book);
  return {
    async visit(count) {
      let run;
      for (let i = 0; i < count; i++) run = await site.visit(book, { subject });
      assert.equal(run.status, 'shown');
    },
    async actor(count) {
      let actor;
      for (let i = 0; i < count; i++) {
        const visit = { subject };
        actor = createActor(machine, { input: { visit } }).start();
        for (let layer = 0; layer < 3; layer++) actor.send({ type: check(visit) });
      }
      assert.deepEqual(actor.getSnapshot().value, { OK: { OK: { OK: 'Showing' } } });
    },
  };
}

async function microsecondsEach(work) {
  const start = performance.now();
  let count = 0;
  for (; performance.now() - start < ROUND_MS; count += 500) await work(500);
  return ((performance.now() - start) * 1000) / count;
}

function spread(values, digits) {
  const sorted = values.toSorted((a, b) => a - b);
  const [low, median, high] = [0, ROUNDS >> 1, ROUNDS - 1].map((index) => sorted[index].toFixed(digits));
  return { median: Number(median), text: `${median} (${low} to ${high})` };
}

const cases = {
  'three aspects that pass or refuse': siteOf({ type: 'final' }),
  'three aspects that could wait at a page': siteOf(
    { on: { retry: 'Verify' } },
    { Stop: node('Ask', { show() {} }) },
  ),
};

console.log(
  `Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}. Medians of ${ROUNDS} rounds, with their range.`,
);
for (const [name, woven] of Object.entries(cases)) {
  const { visit, actor } = contenders(woven);
  const rounds = [];
  // The first round only warms up.
  for (let round = 0; round <= ROUNDS; round++)
    rounds.push([await microsecondsEach(visit), await microsecondsEach(actor)]);
  rounds.shift();
  const ratio = spread(
    rounds.map(([ours, theirs]) => theirs / ours),
    0,
  );
  console.log(`\n${name}`);
  console.log(
    `  site.visit    ${
      spread(
        rounds.map(([ours]) => ours),
        2,
      ).text
    } µs`,
  );
  console.log(
    `  XState actor  ${
      spread(
        rounds.map(([, theirs]) => theirs),
        1,
      ).text
    } µs`,
  );
  console.log(
    `  ratio         ${ratio.text}: the target of ${TARGET} is ${ratio.median >= TARGET ? 'met' : 'MISSED'}`,
  );
}
