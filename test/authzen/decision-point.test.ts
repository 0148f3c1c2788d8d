import express from 'express';
import express4 from 'express4';
import { decisionPoint } from 'gateweave/authzen';
import { createPolicy } from 'gateweave/policy';
import { expect, test, vi } from 'vitest';
import { Client, listen } from '../support/http.js';
import { temporaryStore } from '../support/stores.js';

const TOKEN = 'a-token-only-for-tests';
const may = (action, where, effect) => ({ action, resource: 'Task', where, effect });
const DOCUMENT = {
  roles: {
    viewer: { permissions: [may('read')] },
    editor: {
      inherits: ['viewer'],
      permissions: [
        may('update', [{ field: 'owner', op: 'eq', from: 'subject.id' }]),
        may('move', [{ field: 'team', op: 'eq', from: 'subject.team' }]),
      ],
    },
    banned: { permissions: [may('read', [], 'deny')] },
    payer: { permissions: [may('pay')] },
    checker: {},
  },
  assignments: [
    ...['u1', 'u2', 'u3'].map((user) => ({ user, role: 'editor' })),
    ...['payer', 'checker'].map((role) => ({ user: 'u1', role })),
    { user: 'u4', role: 'viewer', context: 'p1' },
    { user: 'u2', role: 'banned', context: 'p1' },
  ],
  separations: [{ kind: 'dynamic', roles: ['payer', 'checker'] }],
};
const policy = createPolicy(DOCUMENT);
const TASKS = ['u1', 'u2', 'u1', 'u1'].map((owner, id) => ({ id, owner, team: 'maps' }));
const resources = { Task: { find: (id) => TASKS[id], list: async () => TASKS } };

const user = (id, properties) => ({ type: 'user', id, properties });
const task = (id, properties) => ({ type: 'Task', id, properties });
const READ = { subject: user('u1'), action: { name: 'read' }, resource: task('0') };

async function open(options = {}, app = express()) {
  const origin = await listen(app.use(decisionPoint({ policy, tokens: [TOKEN], ...options })));
  const client = new Client(origin, { authorization: `Bearer ${TOKEN}` });
  const post = (path, json, more) => client.send('POST', `/access/v1/${path}`, { json, ...more });
  const decide = async (name, more) =>
    (await post('evaluation', { ...READ, action: { name }, ...more })).json.decision;
  const search = async (kind, more) =>
    (await post(`search/${kind}`, { ...READ, ...more })).json.results.map(({ id, name }) => id ?? name);
  return { origin, client, post, decide, search };
}

test.each([express, express4])(
  'a decision reads the properties, the context and the active roles',
  async (make) => {
    const { decide } = await open({}, make());
    expect([
      await decide('update', { resource: task('9', { owner: 'u1' }), unknown: 1 }),
      await decide('move', { subject: user('u1', { team: 'a' }), resource: task('9', { team: 'a' }) }),
      await decide('read', { subject: user('u4'), context: { context: 'p1', time: 'now' } }),
      await decide('pay', { context: { activeRoles: ['payer'] } }),
    ]).toEqual([true, true, true, true]);
    expect([
      await decide('update'),
      await decide('update', { subject: user('u1', { id: 'u2' }), resource: task('9', { owner: 'u2' }) }),
      await decide('read', { subject: user('u4') }),
      await decide('read', { subject: user('u2'), context: { context: 'p1' } }),
      await decide('read', { subject: { type: 'service', id: 'u1' } }),
      await decide('pay'),
    ]).toEqual([false, false, false, false, false, false]);
  },
);

test("what the application knows counts in place of the caller's word", async () => {
  const subjects = async (id) => ({ u1: { id: 'other', team: 'maps' }, u2: {} })[id];
  const { decide, search } = await open({ subjects, resources, contextKey: 'tenant' });
  expect([await decide('move'), await decide('update')]).toEqual([true, true]);
  expect([
    await decide('move', { subject: user('u2', { team: 'maps' }) }),
    await decide('update', { resource: task('1', { owner: 'u1' }) }),
    await decide('read', { resource: task('99') }),
    await decide('read', { subject: user('u3') }),
    await decide('read', { subject: user('u2'), context: { tenant: 'p1' } }),
  ]).toEqual([false, false, false, false, false]);
  expect(await search('subject')).toEqual(['u1', 'u2']);
});

test('a stored policy is read anew for each request', async () => {
  const store = await temporaryStore();
  await store.policy.seed(DOCUMENT);
  const { decide } = await open({ policy: store.policy });
  expect(await decide('read')).toBe(true);
  await store.policy.change((draft) => void draft.assignments.splice(0), { author: 'test' });
  expect(await decide('read')).toBe(false);
});

test.each([
  [undefined, [false, true, false, true]],
  ['execute_all', [false, true, false, true]],
  ['deny_on_first_deny', [false]],
  ['permit_on_first_permit', [false, true]],
])('a batch with the semantic %s', async (evaluations_semantic, expected) => {
  const subjects = vi.fn(() => ({}));
  const { post } = await open({ subjects });
  const evaluations = ['pay', 'read', 'pay'].map((name) => ({ action: { name } })).concat({});
  const { json } = await post('evaluations', { ...READ, evaluations, options: { evaluations_semantic } });
  expect([json, subjects.mock.calls.length]).toEqual([
    { evaluations: expected.map((decision) => ({ decision })) },
    1,
  ]);
});

test('an item that fails is a denial, a null keeps the default, and a batch without items is one evaluation', async () => {
  const log = vi.spyOn(console, 'error').mockImplementation(() => {});
  const { post } = await open({ subjects: (id) => (id === 'u3' ? Promise.reject(new Error('secret')) : {}) });
  const evaluations = [
    {},
    { subject: user('u3') },
    { subject: user('u2'), context: null },
    { subject: user('u1') },
  ];
  const { json, text } = await post('evaluations', {
    ...READ,
    subject: undefined,
    context: { context: 'p1' },
    evaluations,
  });
  expect(json.evaluations.map(({ decision, context }) => [decision, context?.error.status])).toEqual([
    [false, 400],
    [false, 500],
    [false, undefined],
    [true, undefined],
  ]);
  const single = await post('evaluation', { ...READ, subject: user('u3') });
  expect([single.status, (text + single.text).includes('secret'), log.mock.calls.length]).toEqual([
    500,
    false,
    2,
  ]);
  for (const none of [undefined, []])
    expect((await post('evaluations', { ...READ, evaluations: none })).json).toEqual({ decision: true });
});

test('each search finds exactly what an evaluation allows', async () => {
  const { decide, search } = await open({ resources });
  const allowed = async (all, ask) =>
    (await Promise.all(all.map(async (one) => ((await ask(one)) ? one : [])))).flat();
  const [users, actions, ids] = [
    ['u1', 'u2', 'u3', 'u4'],
    ['move', 'pay', 'read', 'update'],
    ['0', '1', '2', '3'],
  ];
  for (const context of [undefined, { context: 'p1' }, { activeRoles: ['payer', 'viewer'] }]) {
    for (const name of actions) {
      const asked = { context, action: { name } };
      expect(await search('subject', { ...asked, subject: { type: 'user' } })).toEqual(
        await allowed(users, (id) => decide(name, { context, subject: user(id) })),
      );
      expect(await search('resource', { ...asked, resource: { type: 'Task' } })).toEqual(
        await allowed(ids, (id) => decide(name, { context, resource: task(id) })),
      );
    }
    for (const subject of users.map((id) => user(id)))
      expect(await search('action', { context, subject, action: undefined })).toEqual(
        await allowed(actions, (name) => decide(name, { context, subject })),
      );
  }
  expect([
    await search('subject', { context: { context: 'p1' } }),
    await search('resource', { action: { name: 'update' } }),
  ]).toEqual([
    ['u1', 'u3', 'u4'],
    ['0', '2', '3'],
  ]);
  expect([
    await search('subject', { subject: { type: 'robot' } }),
    await search('resource', { resource: { type: 'constructor' } }),
  ]).toEqual([[], []]);
});

test('pages follow each other by a token, which fits no other search', async () => {
  const { post } = await open({ resources });
  const { json: first } = await post('search/subject', { ...READ, page: { limit: 2 } });
  const token = first.page.next_token;
  expect(first).toEqual({
    page: { next_token: expect.stringMatching(/./), count: 2 },
    results: [user('u1'), user('u2')],
  });
  for (const page of [{ token }, { token, limit: 2 }]) {
    const { json } = await post('search/subject', { page, ...READ, resource: { id: '0', type: 'Task' } });
    expect(json).toEqual({ page: { next_token: '', count: 1 }, results: [user('u3')] });
  }
  expect((await post('search/subject', { ...READ, page: { limit: 3 } })).json.page.next_token).toBe('');
  expect((await post('search/subject', { ...READ, page: { limit: 0 } })).json.results).toEqual([]);
  const pages = [{ token, limit: 1 }, { token: 'x' }, { token: 1 }, { limit: -1 }, { limit: '2' }, 'first'];
  for (const change of [
    { resource: task('1') },
    { context: { context: 'p1' } },
    ...pages.map((page) => ({ page })),
  ])
    expect((await post('search/subject', { ...READ, page: { token }, ...change })).status).toBe(400);
  expect((await post('search/resource', { ...READ, page: { token } })).status).toBe(400);
});

const raw = (body, type = 'application/json') => ({
  json: undefined,
  body,
  headers: { 'content-type': type },
});

test.each([
  [400, '"subject" is missing', 'evaluation', { subject: undefined }],
  [400, '"subject.id" is wrong', 'evaluation', { subject: user(1) }],
  [400, '"resource.type" is missing', 'evaluation', { resource: { id: '1' } }],
  [400, '"action" is wrong', 'evaluation', { action: 'read' }],
  [400, '"resource.properties"', 'evaluation', { resource: task('1', []) }],
  [400, '"context.context"', 'evaluation', { context: { context: 7 } }],
  [400, '"context.activeRoles"', 'evaluation', { context: { activeRoles: 'payer' } }],
  [400, '"resource.id" is missing', 'search/subject', { resource: { type: 'Task' } }],
  [400, 'evaluations_semantic', 'evaluations', { options: { evaluations_semantic: 'any' } }],
  [400, 'a list', 'evaluations', { evaluations: {} }],
  [400, 'evaluations[0]', 'evaluations', { evaluations: [null] }],
  [400, 'at most 1000', 'evaluations', { evaluations: Array(1001).fill({}) }],
  [400, 'cannot be read', 'evaluation', {}, raw('{')],
  [400, '"body"', 'evaluation', {}, raw('[]')],
  [400, '64 levels', 'search/action', {}, raw(`{"context":${'['.repeat(9000)}${']'.repeat(9000)}}`)],
  [400, 'Content-Type', 'evaluation', {}, raw(JSON.stringify(READ), 'text/plain')],
  [413, '1 MB', 'evaluation', { padding: 'x'.repeat(2 ** 20) }],
  [404, 'no resources', 'search/resource', {}],
])('%i: %s', async (status, message, path, change, more) => {
  const subjects = vi.fn();
  const { post } = await open({ subjects });
  const response = await post(
    path,
    { ...READ, ...change },
    { ...more, headers: { ...more?.headers, 'x-request-id': 'r 1' } },
  );
  expect([response.status, response.text, response.headers['x-request-id']]).toEqual([
    status,
    expect.stringContaining(message),
    'r 1',
  ]);
  expect(subjects).not.toHaveBeenCalled();
});

test('only a known caller gets an answer', async () => {
  const subjects = vi.fn(() => ({}));
  const { client, post } = await open({ subjects, tokens: ['an-older-token-for-tests', TOKEN] });
  for (const authorization of ['', 'Bearer', `Bearer ${TOKEN}x`, `Basic ${TOKEN}`, TOKEN]) {
    for (const path of ['evaluation', 'evaluations', 'search/subject', 'search/action', 'search/resource']) {
      const { status, headers } = await post(path, READ, { headers: { authorization } });
      expect([status, headers['www-authenticate']]).toEqual([401, 'Bearer realm="AuthZEN"']);
    }
  }
  expect(subjects).not.toHaveBeenCalled();
  expect((await client.get('/access/v1/evaluation')).headers.allow).toBe('POST');
  for (const [answer, status] of [
    [true, 200],
    ['yes', 401],
    [false, 401],
  ])
    expect(
      (await (await open({ tokens: undefined, authenticate: async () => answer })).post('evaluation', READ))
        .status,
    ).toBe(status);
});

test('the metadata names what is served, under the address that callers know', async () => {
  const { origin } = await open();
  expect((await new Client(origin).get('/.well-known/authzen-configuration')).json).toEqual({
    policy_decision_point: origin,
    access_evaluation_endpoint: `${origin}/access/v1/evaluation`,
    access_evaluations_endpoint: `${origin}/access/v1/evaluations`,
    search_subject_endpoint: `${origin}/access/v1/search/subject`,
    search_action_endpoint: `${origin}/access/v1/search/action`,
  });
  const { client } = await open(
    { resources, url: 'https://pdp.example.com/t1' },
    express().use(express.json()),
  );
  const { json } = await client.get('/.well-known/authzen-configuration/t1');
  expect(json.search_resource_endpoint).toBe('https://pdp.example.com/t1/access/v1/search/resource');
  expect((await client.send('POST', '/t1/access/v1/evaluation', { json: READ })).json).toEqual({
    decision: true,
  });
  expect((await client.get('/other')).text).toContain('Cannot GET');
});

test.each([
  [{ tokens: undefined }, 'must know its callers'],
  [{ tokens: [] }, 'must know its callers'],
  [{ authenticate: () => true }, 'either'],
  [{ tokens: [undefined] }, 'missing or too short'],
  [{ tokens: ['short'] }, 'missing or too short'],
  [{ policy: DOCUMENT }, 'no policy'],
  [{ subject: () => ({}) }, 'Did you mean "subjects"'],
  [{ url: 'pdp.example.com' }, 'cannot name'],
  [{ resources: { Task: { list() {}, fnid() {} } } }, 'Did you mean "find"'],
])('the options %j fail at start-up', (options, message) => {
  expect(() => decisionPoint({ policy, tokens: [TOKEN], ...options })).toThrow(message);
});

test('a number that JSON may have rounded to another is unknown', async () => {
  const { decide } = await open();
  const moves = (team) => decide('move', { subject: user('u1', { team }), resource: task('9', { team }) });
  expect([await moves(2 ** 53 - 1), await moves(2 ** 53), await moves(-(2 ** 60))]).toEqual([
    true,
    false,
    false,
  ]);
});
