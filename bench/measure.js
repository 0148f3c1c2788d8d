import { cpus } from 'node:os';

/** How many times each contender is measured. */
export const ROUNDS = 9;
const ROUND_MS = 300;
const LARGEST_BATCH = 200;

async function microsecondsEach(work, largestBatch) {
  const start = performance.now();
  let count = 0;
  // Batches grow, so that a contender which takes a second a call still ends its round.
  while (performance.now() - start < ROUND_MS) {
    const batch = Math.min(count + 1, largestBatch);
    await work(batch);
    count += batch;
  }
  return ((performance.now() - start) * 1000) / count;
}

/** The median of one value a round, and that with its range as text. */
export function spread(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const [low, median, high] = [0, ROUNDS >> 1, ROUNDS - 1].map((index) =>
    Number(sorted[index].toPrecision(3)),
  );
  return { median, text: `${median} (${low} to ${high})` };
}

/** Says where the figures were taken. */
export function printMachine() {
  console.log(
    `Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}. Medians of ${ROUNDS} rounds, with their range.`,
  );
}

/** Runs two contenders in turn, and prints the time of each and the second's as a multiple of the first's. */
export async function compare(title, contenders, target, largestBatch = LARGEST_BATCH) {
  const [[firstName, first], [secondName, second]] = Object.entries(contenders);
  const rounds = [];
  for (let round = 0; round <= ROUNDS; round++)
    rounds.push([await microsecondsEach(first, largestBatch), await microsecondsEach(second, largestBatch)]);
  // The first round only warms up.
  rounds.shift();
  const ratio = spread(rounds.map(([ours, theirs]) => theirs / ours));
  const verdict = target ? `: the target of ${target} is ${ratio.median >= target ? 'met' : 'MISSED'}` : '';
  console.log(`\n${title}`);
  console.log(`  ${firstName.padEnd(13)} ${spread(rounds.map(([ours]) => ours)).text} µs`);
  console.log(`  ${secondName.padEnd(13)} ${spread(rounds.map(([, theirs]) => theirs)).text} µs`);
  console.log(`  ${'ratio'.padEnd(13)} ${ratio.text}${verdict}`);
}
