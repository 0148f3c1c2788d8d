import express5 from 'express';
import express4 from 'express4';
import { node, weave } from 'gateweave';
import { guard, router } from 'gateweave/express';
import { uncoveredRoutes } from 'gateweave/verify';
import { describe, expect, test } from 'vitest';
import { Client, listen } from '../support/http.js';
import { gate, question } from '../support/sites.js';

const handler = (_req, res) => res.send('handled');
const parser = (_req, _res, next) => next();
const book = node('Book', { path: '/books/:id', show: (_req, res) => res.send('node') });
const [report, form] = [node('Report', {}), node('Form', {})];
const site = weave({
  home: book,
  nodes: [book, report, form],
  aspects: [gate('Closed', [book, report], () => 'fail'), question('Asking', [form])],
});
const closed = () => guard(site, report);
const listed = (app) => uncoveredRoutes(app).map(({ method, path }) => `${method} ${path}`);

describe.each([
  ['Express 5', express5],
  ['Express 4', express4],
])('%s', (_name, express) => {
  test('exactly the listed routes answer while every guard refuses', async () => {
    const app = express();
    const inner = () => express.Router().get('/', handler).post('/users/:id', handler);
    app
      .get('/books/early', handler)
      .use(router(site))
      .get('/books/late', handler)
      .post('/books/late', handler);
    app.get('/guarded', parser, closed(), handler).get('/too-late', handler, closed());
    app.route('/all').all(closed()).get(handler).post(handler);
    app.route('/half').get(closed(), handler).post(handler);
    app.all('/ahead/:id', closed()).get('/ahead/one', handler).get('/ahead/one/deeper', handler);
    app
      .get('/admin/early', handler)
      .use('/admin', closed())
      .get('/admin/late', handler)
      .get('/administrivia', handler);
    app.use('/teams/:team', closed(), inner()).use('/open/:team', inner());
    app.use('/nested', express.Router().get('/first', handler).use(closed()).use('/deep', inner()));
    app.get(['/one', '/admin/two'], handler).all('/any', handler);
    const uncovered = [
      ...['GET /books/early', 'POST /books/late', 'GET /too-late', 'POST /half', 'GET /ahead/one/deeper'],
      ...['GET /admin/early', 'GET /administrivia', 'GET /open/:team', 'POST /open/:team/users/:id'],
      ...['GET /nested/first', 'GET /one', 'ALL /any'],
    ];
    expect(listed(app)).toEqual(uncovered);

    const covered = [
      'GET /books/late',
      'GET /guarded',
      'POST /all',
      'GET /half',
      'GET /ahead/one',
      'GET /admin/late',
    ];
    const origin = await listen(app);
    for (const route of [
      ...uncovered,
      ...covered,
      'POST /teams/1/users/2',
      'GET /nested/deep',
      'GET /admin/two',
    ]) {
      const [method, path] = route.replace('ALL', 'GET').replaceAll(':', '').split(' ');
      const text = await (await fetch(origin + path, { method, headers: { origin } })).text();
      expect(text === 'handled', route).toBe(uncovered.includes(route));
    }
  });

  test('a route that a doubled slash or next("route") takes around its guard is listed', async () => {
    const inner = (path) => express.Router().get(path, handler);
    const app = express()
      .use('/a/users', closed())
      .use('/a', inner('/users'))
      .all('/b', closed())
      .use('/b', inner('/'))
      .get('/c', (_req, _res, next) => next('route'), closed(), handler)
      .get('/c', handler)
      .use('/d', closed(), inner('/'), inner('/users'))
      .use('/e', express.Router().all('/', closed()).use('/users', closed()).get(['/', '/users'], handler));
    const origin = await listen(app);
    const open = [];
    for (const path of ['/a//users', '/b//', '/c', '/d//', '/d//users', '/e//', '/e//users']) {
      const text = await (await fetch(origin + path)).text();
      if (text === 'handled') open.push(`GET ${path.replace('//', '/').replace(/\/$/, '')}`);
    }
    expect(open).toEqual([...(express === express4 ? ['GET /a/users'] : []), 'GET /b', 'GET /c']);
    expect(listed(app)).toEqual(open);
  });

  test('what cannot be read is listed, unless a guard stands before all of it', () => {
    const app = express();
    const sub = () => express().get('/inside', handler);
    app.use('/admin', closed()).get(/admin/, handler).use('/blog', sub()).use('/admin/tools', sub());
    app
      .use(/^\/v\d/, closed(), express.Router().get('/a', handler))
      .use(/^\/w\d/, express.Router().get('/a', handler));
    expect(listed(app)).toEqual(['GET /(/admin/)', 'ALL /blog/*', 'GET /(/^\\/w\\d/)/a']);
    expect(listed(express().use(closed()).get(/any/, handler).use('/blog', sub()))).toEqual([]);
  });

  test('a guard that minds case does not cover a router that does not', () => {
    const app = express().set('case sensitive routing', true);
    app.use('/admin', closed()).get('/admin/a', handler).use(express.Router().get('/admin/b', handler));
    expect(listed(app)).toEqual(['GET /admin/b']);
  });

  test('what a guard adds to its route at run time is no route', async () => {
    const app = express().get('/form', guard(site, form), handler);
    await new Client(await listen(app)).get('/form');
    expect([listed(app), listed(express())]).toEqual([[], []]);
    expect(() => uncoveredRoutes({})).toThrow('no Express application');
  });
});
