import { node } from 'gateweave';
import { clearance, confirm, limit } from 'gateweave/aspects';
import { createIntegrity } from 'gateweave/integrity';
import { expect, test, vi } from 'vitest';
import { CAMPUS, campus } from '../integrity/campus.js';
import { byHeader, open } from '../support/http.js';
import { siteOf } from '../support/sites.js';

const objects = ({ params }) => [params.id];

async function serve({ inner = (page) => page, policy = true, ...options } = {}) {
  const all = await campus();
  const [load, show, onViolation] = [
    vi.fn(() => 1),
    vi.fn(async (req, res) => res.json(await req.visit.resource())),
    vi.fn(),
  ];
  const page = node('Page', { path: '/:id', load, show });
  const gate = clearance({
    integrity: all.store.integrity,
    operation: 'editing',
    objects,
    ...options,
    contains: [inner(page, all.store)],
  });
  const site = siteOf([page], [gate], policy ? { policy: all.store.policy, onViolation } : {});
  const anonymous = await open(site, { identify: byHeader });
  return {
    ...all,
    site,
    load,
    show,
    onViolation,
    anonymous,
    as: (user) => anonymous.other({ 'X-User': user }),
  };
}

test('Figure 1: two users get different views of one page, and a third a shared content on another', async () => {
  const integrity = createIntegrity({
    objects: {
      page1: { parts: ['content1', 'content2', 'content3'] },
      page2: { parts: ['content2', 'content4'] },
      ...{ content1: {}, content2: {}, content3: { denied: ['user2'] }, content4: {} },
    },
  });
  const page = node('Page', {
    path: '/:id',
    show: ({ visit }, res) => res.json(integrity.partsOf(visit, visit.params.id)),
  });
  const client = await open(
    siteOf([page], [clearance({ integrity, operation: 'browsing', objects, contains: [page] })]),
    { identify: byHeader },
  );
  const get = (user, path) => client.other({ 'X-User': user }).get(path);
  expect((await get('user1', '/page1')).json).toEqual(['content1', 'content2', 'content3']);
  expect((await get('user2', '/page1')).json).toEqual(['content1', 'content2']);
  expect((await get('user3', '/page2')).json).toEqual(['content2', 'content4']);
  expect((await get('user2', '/content3')).status).toBe(403);
});

test('a refusal comes before the load, the handler and an inner charge, and is reported once', async () => {
  const inner = (page, store) => limit({ store, allowance: 1, period: 'month', contains: [page] });
  const { as, anonymous, store, site, load, show, onViolation } = await serve({ inner });
  expect(await site.probe('Page', { subject: { id: 'c' }, params: { id: 'marks' } })).toBe('refused');
  const refused = await as('c').get('/marks', { headers: { accept: 'application/json' } });
  expect([refused.status, refused.text]).toEqual([
    403,
    expect.stringContaining('"condition":"denial","object":"marks"'),
  ]);
  expect([(await anonymous.get('/marks')).status, (await as('teacher').get('/nothing')).status]).toEqual([
    401, 404,
  ]);
  expect([
    load.mock.calls,
    show.mock.calls,
    await store.quotas.charges({ quota: 'Limit', subject: 'c' }, Date.now()),
  ]).toEqual([[], [], []]);
  expect(onViolation.mock.calls).toMatchObject([
    [{ user: 'c', layer: 'page', action: 'editing', resource: 'marks', node: 'Page' }],
  ]);
  expect(await store.audit.list({ kind: 'refusal' })).toMatchObject([
    { summary: 'Condition 2 (denial): "c" is denied "marks".' },
  ]);
  expect((await as('teacher').get('/marks')).status).toBe(200);
});

test('a site without roles has its refusals audited too', async () => {
  const { as, store } = await serve({ policy: false });
  await as('a').get('/page');
  expect(await store.audit.list({ kind: 'refusal' })).toMatchObject([
    { user: 'a', details: { node: 'Page' } },
  ]);
});

test('a flow that waits inside is refused once the clearance has gone', async () => {
  const { as, by, show } = await serve({
    inner: (page) => confirm({ title: 'Sure?', text: 'Well?', contains: [page] }),
  });
  const client = as('colleague');
  const waiting = await client.get('/page');
  await by('boss').setClearance('page', 'teachers', 'browsing');
  expect([(await client.reply(waiting, 'accept')).text, show.mock.calls]).toEqual([
    expect.stringContaining('Your clearance on'),
    [],
  ]);
});

test('with conceal, what is denied looks like what does not exist, whichever condition fails first', async () => {
  const { as, by, show } = await serve({ conceal: true });
  await by('boss').setCategory('marks', 'browsing');
  const [denied, missing] = [await as('c').get('/marks'), await as('c').get('/nothing')];
  expect([denied.status, denied.text, (await as('a').get('/marks')).status, show.mock.calls]).toEqual([
    404,
    missing.text,
    403,
    [],
  ]);
});

test('an operation touches all its objects, and nothing opens while the store is down', async () => {
  const { as, store, show } = await serve({
    policy: false,
    operation: async () => ['browsing', 'editing'],
    objects: ({ params, query }) => [params.id, query.to],
  });
  const status = async (path) => (await as('teacher').get(path)).status;
  expect([
    await status('/page?to=other'),
    await status('/page'),
    await status('/page?to=text&to=text'),
  ]).toEqual([403, 404, 404]);
  vi.spyOn(console, 'error').mockImplementation(() => {});
  await store.database().schema.dropTable('gateweave_integrity').execute();
  expect([await status('/page?to=text'), show.mock.calls]).toEqual([503, []]);
});

test.each([
  [{ operation: 'edit' }, 'The category "edit" is unknown'],
  [{ objects: 'page' }, 'needs "objects"'],
  [{ integrity: CAMPUS }, 'needs "integrity"'],
  [{ conseal: true }, 'unknown option "conseal"'],
])('bad options fail at once: %#', (options, message) => {
  expect(() =>
    clearance({ integrity: createIntegrity({}), operation: 'editing', objects, contains: [], ...options }),
  ).toThrow(message);
});
