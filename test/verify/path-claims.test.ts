import express5 from 'express';
import express4 from 'express4';
import { node } from 'gateweave';
import { roles } from 'gateweave/aspects';
import { guard, router } from 'gateweave/express';
import { createPolicy } from 'gateweave/policy';
import { verify } from 'gateweave/verify';
import { describe, expect, test } from 'vitest';
import { Client, listen } from '../support/http.js';
import { page, question, siteOf } from '../support/sites.js';

const show = (_req, res) => res.send('shown');
const policy = createPolicy({ roles: { admin: {} } });
const ADMIN = { path: '/admin', onlyFor: 'admin' };

/** `/admin/users` is for administrators, and the other nodes are open. */
function siteWith(...others) {
  const users = node('Users', { path: '/admin/users', show });
  return siteOf([users, ...others], [roles({ role: 'admin', contains: [users] })], { policy });
}

function judge(site, claim, options) {
  const { claims, findings } = verify(site, { claims: [claim].flat(), ...options });
  const about = findings.filter(({ kind }) => kind !== 'unlinked');
  return { status: claims[0].status, ids: about.map(({ id }) => id), message: about[0]?.message };
}

test.each([
  ['/:section/secrets', '/admin/secrets'],
  ['/*rest', '/admin/a/b'],
  ['/:page', '/admin'],
  ['{/:language}/admin/help', '/admin/help'],
  ['/ad:rest/x', '/admin/x'],
  ['/:a-:b/x', undefined],
  ['/adm*rest', '/admin/x'],
  ['/*rest/edit', '/admin/1/edit'],
  ['/ADMIN/x', '/admin/x'],
  ['/administrivia/:id', undefined],
  ['/:file.json', undefined],
  ['/docs/*rest', undefined],
])(
  'a claim about /admin covers the open node at %s exactly if that answers a URL there',
  async (path, url) => {
    const site = siteWith(node('Open', { path, public: true, show }));
    expect(judge(site, ADMIN)).toMatchObject(
      url ? { status: 'broken', ids: ['broken-claim 1 Open'] } : { status: 'proved', ids: [] },
    );
    const client = new Client(await listen(express5().use(router(site))));
    expect((await client.get(url ?? '/admin/x')).text === 'shown').toBe(url !== undefined);
  },
);

test('a node is in the claim even behind an earlier one, which another spelling of the URL passes by', async () => {
  const site = siteWith(node('Open', { path: '/:section/:page', public: true, show }));
  expect(judge(site, { path: '/admin/users', onlyFor: 'admin' })).toMatchObject({
    status: 'broken',
    message: expect.stringContaining('It answers /:section/:page, which has URLs under /admin/users.'),
  });
  const client = new Client(await listen(express5().use(router(site))));
  expect([(await client.get('/admin/users')).status, (await client.get('/%61dmin/users')).text]).toEqual([
    401,
    'shown',
  ]);
});

describe('a node that has no path', () => {
  const report = node('Report', { public: true });

  test('is in a claim about every URL', () => {
    const claim = { path: '/', except: ['Home'], onlyFor: 'admin' };
    expect(judge(siteWith(report), claim)).toMatchObject({
      status: 'broken',
      ids: ['broken-claim 1 Report'],
    });
    expect(judge(siteWith(report), { ...claim, except: ['Home', 'Report'] }).status).toBe('proved');
  });

  test('fails a claim about some URLs, unless it would meet that claim anywhere', () => {
    expect(judge(siteWith(report), ADMIN).message).toMatch(
      /"Report" is shown .* Export the Express application/,
    );
    expect(judge(siteWith(report), { ...ADMIN, path: '/reports' }).message).toMatch(/guards of "Report"/);
    const [users, closed] = [node('Users', { path: '/admin/users' }), node('Closed', {})];
    const site = siteOf([users, closed], [roles({ role: 'admin', contains: [users, closed] })], { policy });
    expect(judge(site, ADMIN).status).toBe('proved');
  });

  test('is in no claim if it serves only as a page', () => {
    const [users, form] = [node('Users', { path: '/admin/users' }), page('Form')];
    const terms = { ...question('Terms', [users]), pages: { Ask: form } };
    expect(
      judge(siteOf([users, form], [terms]), { path: '/', except: 'Home', onlyAfter: 'Terms' }).status,
    ).toBe('proved');
  });
});

describe.each([
  ['Express 5', express5],
  ['Express 4', express4],
])('given an application of %s', (_name, express) => {
  const site = siteWith(
    node('Report', { public: true }),
    node('Help', { path: '/help', public: true, show }),
  );
  const open = () => guard(site, 'Report');

  test.each([
    ['a route elsewhere', (app) => app.get('/reports/:id', open(), show), []],
    ['a route there', (app) => app.get('/admin/report', open(), show), ['Report']],
    ['a route with a parameter', (app) => app.get('/:section/report', open(), show), ['Report']],
    ['a regular expression', (app) => app.get(/report/, open(), show), ['Report']],
    ['a guard of everything', (app) => app.use(open()), ['Report']],
    ['a router there', (app) => app.use('/admin', express.Router().get('/r', open(), show)), ['Report']],
    ['an application there', (app) => app.use('/admin', express().get('/r', open(), show)), ['Report']],
    ['an application elsewhere', (app) => app.use('/blog', express().get('/admin', open(), show)), []],
    ['a guard in a function of its own', (app) => app.use('/r', (...args) => open()(...args)), ['Report']],
    [
      'the guard of a node that has another path',
      (app) => app.get('/r', open()).get('/admin/h', guard(site, 'Help'), show),
      ['Help'],
    ],
    [
      'the router of the site there',
      (app) => app.get('/r', open()).use('/admin', router(site)),
      ['Home', 'Help'],
    ],
  ])('it finds where a node stands: %s', (_what, mount, broken) => {
    expect(judge(site, ADMIN, { app: mount(express()) })).toMatchObject({
      status: broken.length > 0 ? 'broken' : 'proved',
      ids: broken.map((name) => `broken-claim 1 ${name}`),
    });
  });

  test('a claim may name the path at which the router is mounted', () => {
    const app = express().get('/r', open()).use('/shop', router(site));
    expect(judge(site, { ...ADMIN, path: '/shop/admin' }, { app }).status).toBe('proved');
    expect(judge(site, { ...ADMIN, path: '/shop/help' }, { app }).ids).toEqual(['broken-claim 1 Help']);
  });

  test('a route under the path that no node of the site covers leaves the claim undecided, until it is accepted', () => {
    const foreign = guard(siteWith(node('Other', { public: true })), 'Other');
    const app = express().get('/r', open()).get('/health', show).post('/admin/dump', foreign, show);
    const id = 'uncovered-route POST /admin/dump';
    expect(judge(site, ADMIN, { app })).toMatchObject({ status: 'undecided', ids: [id] });
    const { claims, accepted } = verify(site, {
      app,
      claims: [{ accept: id, because: 'It has a key.' }, ADMIN],
    });
    expect([claims, accepted]).toMatchObject([[{ number: 2, status: 'proved' }], [{ id }]]);
  });

  test.each([
    ['a tool', (app) => app.use('/admin/export', show), ['USE /admin/export/*']],
    ['static files', (app) => app.use(express.static('public')), ['USE /*']],
    [
      'the router of another site',
      (app) => app.use('/admin', router(siteOf([]))),
      ['GET /admin', 'HEAD /admin'],
    ],
    [
      'a route beside a mounted router',
      (app) => app.use('/v1', express.Router().use(router(site)).get('/admin/dump', show)),
      ['GET /v1/admin/dump'],
    ],
    [
      'a tool behind a guard',
      (app) => app.use('/admin', guard(site, 'Users')).use('/admin/export', show),
      [],
    ],
    [
      'middleware for every path',
      (app) => app.use(express.json()).use('/admin', (_e, _req, _res, _next) => {}),
      [],
    ],
  ])('what else may answer under the path is a finding: %s', (_what, mount, routes) => {
    expect(judge(site, ADMIN, { app: mount(express().get('/r', open())) }).ids).toEqual(
      routes.map((route) => `uncovered-route ${route}`),
    );
  });

  test('no middleware of a mounted application runs', () => {
    const ran = [];
    const inner = express()
      .use(() => ran.push('middleware'))
      .use((_error, _req, _res, _next) => ran.push('error handler'))
      .get('/r', open(), show);
    expect([judge(site, ADMIN, { app: express().use('/blog', inner) }).status, ran]).toEqual(['proved', []]);
  });
});

test('a route of Express 4 whose path Express 5 would refuse is taken to be anywhere below its start', () => {
  const app = express4().get('/slots/12:30', show).get('/admin/a:', show);
  expect(judge(siteWith(), ADMIN, { app }).ids).toEqual(['uncovered-route GET /admin/a:']);
});

test('without the application, a note says that its routes were not looked at', () => {
  const notesWith = (options) => verify(siteWith(), { claims: [ADMIN], ...options }).notes;
  expect([notesWith({}), notesWith({ app: express5() })]).toEqual([
    [expect.stringContaining('not looked at')],
    [],
  ]);
});

test('what is no application is refused', () => {
  expect(() => verify(siteWith(), { app: {} })).toThrow('no Express application');
});
