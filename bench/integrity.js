import assert from 'node:assert/strict';
import { createIntegrity } from 'gateweave/integrity';
import { openStore } from 'gateweave/store';
import { compare, printMachine } from './measure.js';

const USERS = 200;
const QUESTIONS = 20_000;

/** A site, sections, courses, pages and contents: five levels, whatever the size. Every tenth content is shared. */
function documentOf(size) {
  const objects = { site: { parts: [] } };
  const counts = [size / 1000, size / 100, size / 10];
  counts.push(size - 1 - counts[0] - counts[1] - counts[2]);
  let above = ['site'];
  const levels = counts.map((count, depth) => {
    const names = Array.from({ length: count }, (_, index) => `object-${depth}-${index}`);
    for (const [index, name] of names.entries()) {
      objects[name] = {
        parts: [],
        author: `user${index % USERS}`,
        ...(index % 7 === 3 && { denied: [`team${index % 20}`] }),
      };
      objects[above[index % above.length]].parts.push(name);
      if (depth === 3 && index % 10 === 0) objects[above[(index + 1) % above.length]].parts.push(name);
    }
    above = names;
    return names;
  });
  const teams = Array.from({ length: 20 }, (_, team) => [
    `team${team}`,
    Array.from({ length: USERS / 20 }, (_, index) => `user${index * 20 + team}`),
  ]);
  const clearances = [
    { subject: 'staff', object: 'site', category: 'editing' },
    ...levels[1].map((object, index) => ({
      subject: `team${index % 20}`,
      object,
      category: 'personalising',
    })),
  ];
  const groups = { ...Object.fromEntries(teams), staff: teams.map(([name]) => name) };
  return { document: { groups, objects, clearances }, contents: levels[3] };
}

/** Asks about contents that are drawn evenly from all of them, or from the first few. */
function deciding({ document, contents }, among = contents.length) {
  const model = createIntegrity(document);
  let seed = 1;
  const draw = (count) => {
    seed = (seed * 48_271) % 2_147_483_647;
    return seed % count;
  };
  const users = Array.from({ length: QUESTIONS }, () => `user${draw(USERS)}`);
  const picks = Array.from({ length: 10 * QUESTIONS }, () => contents[draw(among)]);
  const ask = (index) => model.allows(users[index % QUESTIONS], 'editing', [picks[index % picks.length]]);
  const share = users.filter((_, index) => ask(index)).length / QUESTIONS;
  assert.ok(share > 0.8 && share < 0.99, `most questions pass all three conditions, but ${share} do`);
  let next = 0;
  return (count) => {
    for (let done = 0; done < count; done++) ask(next++);
  };
}

async function creating({ document }) {
  const store = await openStore('sqlite::memory:');
  await store.integrity.seed(document);
  let made = 0;
  return async (count) => {
    for (let done = 0; done < count; done++)
      await store.integrity.change('user0', (draft) => draft.create(`new-${made++}`, { within: 'site' }));
  };
}

printMachine();
const [small, large] = [documentOf(1000), documentOf(100_000)];
const title = 'The target for a decision is a ratio of at most 2. A decision five levels deep';
await compare(`${title}, on any content`, { '1,000': deciding(small), '100,000': deciding(large) });
await compare('The same, on one of 888 contents', {
  '1,000': deciding(small),
  '100,000': deciding(large, small.contents.length),
});
await compare('Creating an object in a store in memory', {
  '1,000': await creating(small),
  '100,000': await creating(large),
});
