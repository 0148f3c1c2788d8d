import express from 'express';
import { node } from 'gateweave';
import { admin } from 'gateweave/admin';
import { clearance } from 'gateweave/aspects';
import { expect, test } from 'vitest';
import { campus } from '../integrity/campus.js';
import { byHeader, Client, listen, sessions } from '../support/http.js';
import { siteOf } from '../support/sites.js';

async function serve() {
  const { store, model } = await campus();
  const page = node('Page', { path: '/page', show: (_req, res) => res.end() });
  const gate = clearance({
    integrity: store.integrity,
    operation: 'browsing',
    objects: ['site'],
    contains: [page],
  });
  const site = siteOf([page], [gate], { policy: store.policy });
  const origin = await listen(express().use(sessions(), admin(site, { store, identify: byHeader })));
  const as = (user) => new Client(origin, { 'X-User': user });
  const take = (step, fields, user = 'boss') =>
    as(user).post('/integrity', { step, returnTo: '/objects', ...fields });
  return { store, model, as, take };
}

test('each form changes the model, and is audited', async () => {
  const { store, model, as, take } = await serve();
  const object = '<b>wiki</b>';
  const steps = [
    ['create', { object, kind: 'page', within: 'other' }],
    ['attach', { object, within: 'course', relation: 'generalises' }],
    ['detach', { object, within: 'other' }],
    ['setCategory', { object, category: 'personalising' }],
    ['setAuthor', { object, author: 'a' }],
    ['addGroup', { group: 'new' }],
    ['addMember', { group: 'new', member: 'c' }],
    ['setClearance', { object, subject: 'new', category: 'editing' }],
    ['deny', { object, subject: 'b' }],
    ['deny', { user: 'a', subject: 'new' }],
    ['undeny', { object: 'marks', subject: 'c' }],
    ['removeMember', { group: 'students', member: 'c' }],
    ['removeGroup', { group: 'group1', sure: 'on' }],
    ['remove', { object: 'other', sure: 'on' }],
  ];
  for (const [step, fields] of steps) expect((await take(step, fields)).status, step).toBe(200);
  expect(model.describe(object)).toEqual({
    kind: 'page',
    category: 'personalising',
    author: 'a',
    denied: ['b'],
  });
  expect(model.permitted('c', 'personalising', [object, 'other', { user: 'a' }])).toEqual([object]);
  expect(await store.audit.list({ kind: 'integrity', user: 'boss' })).toHaveLength(steps.length);
  const name = encodeURIComponent(object);
  for (const path of [
    '/objects?q=wiki',
    `/object?object=${name}`,
    '/group?group=new',
    `/transition?subject=b&object=${name}`,
    '/audit?kind=integrity',
  ])
    expect((await as('boss').get(path)).text, path).toSatisfy(
      (text) => text.includes('&lt;b>wiki') && !text.includes(object),
    );
  expect((await as('boss').get('/object?user=a')).text).toContain('Lift: new on a');
  for (const path of ['/object?object=other', '/group?group=group1'])
    expect((await as('boss').get(path)).status).toBe(404);
});

test('what is refused is told with its cause, and changes nothing', async () => {
  const { model, as, take } = await serve();
  const before = model.toDocument();
  for (const [step, fields, cause] of [
    ['addMember', { group: 'teachers', member: 'boss' }, 'raise the clearance'],
    ['attach', { object: 'site', within: 'page' }, 'cycle'],
    ['setCategory', { object: 'page', category: 'secret' }, 'is unknown'],
    ['remove', { object: 'text' }, 'Tick the box'],
    ['deny', { object: 'page' }, 'The subject is missing'],
    ['constructor', {}, 'no change that the console knows'],
  ])
    expect(await take(step, fields)).toMatchObject({ status: 422, text: expect.stringContaining(cause) });
  expect([
    (await take('deny', { object: 'page', subject: 'a' }, 'teacher')).status,
    (await as('teacher').get('/objects')).status,
  ]).toEqual([403, 403]);
  expect(model.toDocument()).toEqual(before);
});
