import { node } from 'gateweave';
import { enrolmentOf, stepUp } from 'gateweave/aspects';
import { visitor } from 'gateweave/testing';
import { URI } from 'otpauth';
import { expect, test } from 'vitest';
import { MINUTE } from '../support/clock.js';
import { enrol } from '../support/codes.js';
import { siteOf } from '../support/sites.js';
import { temporaryStore } from '../support/stores.js';

const subject = { id: 'reader1' };
const now = Date.parse('2030-03-10T12:00:00Z');

async function vault(name = 'StepUp') {
  const store = await temporaryStore();
  const [strict, lenient] = [node('Strict', {}), node('Lenient', {})];
  const common = { store, issuer: 'Tests & Co' };
  const site = siteOf(
    [strict, lenient],
    [
      stepUp({ ...common, name, contains: [strict] }),
      stepUp({ ...common, name: 'Optional', optional: true, contains: [lenient] }),
    ],
  );
  const give = async (code, at = now) => {
    const reader = visitor(site, { subject, now: at });
    await reader.visit(strict);
    return (await reader.answer('submit', { code })).state;
  };
  return { store, site, give, enrolled: () => enrol(site, strict, 'reader1', now - 10 * MINUTE) };
}

test('enrolment keeps its key through a wrong code, and stores nothing until a right one', async () => {
  const { store, site } = await vault('MFA');
  const reader = visitor(site, { subject, now });
  const { data } = (await reader.visit('Strict')).explanation;
  const app = URI.parse(data.uri);
  expect([app.issuer, app.label, app.secret.base32]).toEqual(['Tests & Co', 'reader1', data.key]);
  expect((await reader.answer('submit', { code: 'abc' })).explanation.data).toEqual(data);
  expect(await enrolmentOf(store, 'reader1').exists()).toBe(false);
  const { explanation } = await reader.answer('submit', { code: app.generate({ timestamp: now }) });
  expect(new Set(explanation.data.recoveryCodes).size).toBe(10);
  await reader.answer('continue');
  reader.assertShown();
});

test('each enrolment offers another key, and a late one cannot replace the first', async () => {
  const { site, enrolled } = await vault();
  const late = visitor(site, { subject, now });
  const other = URI.parse((await late.visit('Strict')).explanation.data.uri);
  const { app } = await enrolled();
  expect(other.secret.base32).not.toBe(app.secret.base32);
  for (const _ of [1, 2]) await late.answer('submit', { code: other.generate({ timestamp: now }) });
  late.assertAt('StepUp.AskCode');
});

test('an optional step-up asks only those who have enrolled, and nobody anonymous passes', async () => {
  const { site, enrolled } = await vault();
  expect([await site.probe('Lenient'), await site.probe('Lenient', { subject })]).toEqual([
    'refused',
    'shown',
  ]);
  await enrolled();
  expect(await site.probe('Lenient', { subject })).toBe('waiting');
});

test('a code works once, also in parallel, and only near its time', async () => {
  const { give, enrolled } = await vault();
  const { app } = await enrolled();
  const codeAt = (offset) => app.generate({ timestamp: now + offset });
  expect((await Promise.all([give(codeAt(0)), give(codeAt(0))])).sort()).toEqual([
    'StepUp.AskCode',
    'Strict.Showing',
  ]);
  expect(await give(codeAt(0), now + 30_000)).toBe('StepUp.AskCode');
  expect(await give(codeAt(-60_000))).toBe('StepUp.AskCode');
  expect(await give(codeAt(-30_000).replace(/^.../, '$& '))).toBe('Strict.Showing');
});

test('a recovery code works once, however it is typed', async () => {
  const { give, enrolled } = await vault();
  const [first, second] = (await enrolled()).recoveryCodes;
  expect([
    await give(` ${first.toUpperCase()}`),
    await give(first),
    await give(undefined),
    await give(second),
  ]).toEqual(['Strict.Showing', 'StepUp.AskCode', 'StepUp.AskCode', 'Strict.Showing']);
});

test('five wrong codes stop even the right one for five minutes, and thirty for the day', async () => {
  const { give, enrolled } = await vault();
  const { app } = await enrolled();
  const giveRight = (at) => give(app.generate({ timestamp: at }), at);
  for (let round = 0; round < 6; round++) {
    const at = now + round * 5 * MINUTE;
    for (let guess = 0; guess < 5; guess++) expect(await give('wrong', at)).toBe('StepUp.AskCode');
    expect(await giveRight(at)).toBe('StepUp.Throttled');
  }
  expect(await giveRight(now + 60 * MINUTE)).toBe('StepUp.Throttled');
  expect(await giveRight(now + 24 * 60 * MINUTE)).toBe('Strict.Showing');
});

test('a code given for a key that was removed no longer counts', async () => {
  const { store, site, enrolled } = await vault();
  const reader = visitor(site, { subject, now });
  const [code] = (await enrolled()).recoveryCodes;
  await reader.visit('Strict');
  await reader.answer('submit', { code });
  await enrolmentOf(store, 'reader1').remove();
  await enrolled();
  await reader.visit('Strict');
  reader.assertAt('StepUp.AskCode');
});
