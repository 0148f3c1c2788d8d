import express from 'express';
import { node } from 'gateweave';
import { roles } from 'gateweave/aspects';
import { createPolicy } from 'gateweave/policy';
import { expect, test, vi } from 'vitest';
import { appOf, byHeader, Client, listen } from '../support/http.js';
import { TASKS } from '../support/policies.js';
import { siteOf } from '../support/sites.js';

const RULES = [
  { outcome: 'saved', role: 'boss', to: 'Report' },
  { outcome: 'saved', role: ['banned', 'viewer'], to: 'Task' },
  { outcome: 'peek', to: 'Report' },
];

function siteWith(pageflow, policy = createPolicy(TASKS)) {
  const report = node('Report', { path: '/report', show: vi.fn((_req, res) => res.send('report')) });
  const task = node('Task', { path: '/tasks/:id', public: true, show: (_req, res) => res.send('task') });
  const save = node('Save', {
    path: '/tasks/:id/save',
    methods: ['POST'],
    public: true,
    pageflow,
    show: ({ visit }) => visit.follow(visit.input.outcome, {}, { from: 'save' }),
  });
  const aspects = [roles({ role: 'boss', contains: [report] })];
  return { report, site: siteOf([report, task, save, node('Bare', {})], aspects, { policy }) };
}

async function serve(pageflow) {
  const { site, report } = siteWith(pageflow);
  const client = new Client(await listen(express().use('/app', appOf(site, { identify: byHeader }))));
  const save = (id, outcome, follow = false) =>
    client.other({ 'X-User': id }).post('/app/tasks/a%2Fb/save', { outcome }, { follow });
  return { site, report, save };
}

test('the first rule that fits the outcome and the role decides, and else the else', async () => {
  const { site, save } = await serve([...RULES, { to: 'Home' }]);
  const targets = [];
  for (const [id, outcome] of [
    ['cat', 'saved'],
    ['bob', 'saved'],
    ['ann', 'saved'],
    ['cat', 'failed'],
  ]) {
    const { status, headers } = await save(id, outcome);
    targets.push(`${status} ${headers.location}`);
  }
  expect(targets).toEqual([
    '303 /app/report?from=save',
    '303 /app/tasks/a%2Fb?from=save',
    '303 /app/?from=save',
    '303 /app/?from=save',
  ]);
  expect(await site.destination('Save', 'saved', { subject: { id: 'ann' }, context: 'p1' })).toBe('Task');
  expect(await site.destination('Save', 'saved')).toBe('Home');
});

test("the target's aspects still run", async () => {
  const { save, report } = await serve(RULES);
  expect([(await save('bob', 'peek', true)).status, report.show.mock.calls]).toEqual([403, []]);
  expect((await save('cat', 'peek', true)).text).toBe('report');
});

test('with no else, a role that fits no rule is refused, and an unknown outcome is an error', async () => {
  const { save, site } = await serve(RULES);
  expect((await save('ann', 'saved')).status).toBe(403);
  expect(await site.destination('Save', 'saved')).toBe(undefined);
  expect(await save('cat', 'savd')).toMatchObject({
    status: 500,
    text: expect.stringContaining('Did you mean "saved"?'),
  });
});

test.each([
  [[], /pageflow with no "if"/],
  [[{ to: 'Home' }], /pageflow with no "if"/],
  [[RULES[0], { to: 'Home' }, RULES[1]], /rule 3, comes after the else/],
  [[{ outcome: '', to: 'Home' }], /outcome with no name/],
  [[{ outcome: 'a', role: '', to: 'Home' }], /role with no name/],
  [[{ outcome: 'a', role: undefined, to: 'Home' }], /role with no name/],
  [[{ outcome: 'a', role: [], to: 'Home' }], /role with no name/],
  [[{ outcome: 'a', roles: ['boss'], to: 'Home' }], /Did you mean "role"/],
  [[{ role: 'bos', to: 'Home' }], /names the role "bos".*Did you mean "boss"/],
  [[{ outcome: 'a' }], /goes nowhere/],
  [[{ outcome: 'a', to: 'Hom' }], /Did you mean "Home"/],
  [[{ outcome: 'a', to: 'Bare' }], /has no path/],
  [[{ outcome: 'a', to: 'Save' }], /answers only "POST"/],
  [[null], /rule 1, is no object/],
  [{ saved: 'Home' }, /an array of rules/],
])('weave refuses %j', (pageflow, message) => {
  expect(() => siteWith(pageflow)).toThrow(message);
});
