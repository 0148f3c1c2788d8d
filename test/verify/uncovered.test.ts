import { spawnSync } from 'node:child_process';
import express5 from 'express';
import express4 from 'express4';
import { node, weave } from 'gateweave';
import { guard, router } from 'gateweave/express';
import { uncoveredRoutes } from 'gateweave/verify';
import { describe, expect, test } from 'vitest';
import { Client, listen, sessions } from '../support/http.js';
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

  test('no reply, whether it is taken or declined, reaches a later route that counts as covered', async () => {
    const [desk, memo] = [
      node('Desk', { path: '/desk', show: handler }),
      node('Memo', { path: '/memo', methods: ['GET', 'POST'], show: handler }),
    ];
    const asking = weave({
      home: desk,
      nodes: [desk, memo, form],
      aspects: [question('Asking', [gate('Closed', [desk, memo, form], () => 'fail')])],
    });
    const reached = new Set();
    const later = (req, res) => res.json(reached.add(`${req.method} ${req.path}`).size);
    const override = (req, _res, next) =>
      next(
        void Object.assign(
          req,
          req.query._method && { originalMethod: req.method, method: req.query._method },
        ),
      );
    const app = express()
      .use(sessions(), override, router(asking))
      .get('/form', guard(asking, form), handler);
    app.all('/both', guard(asking, form));
    const paths = ['/desk', '/memo', '/form', '/both'];
    for (const path of paths) app.post(path, later).delete(path, later);

    const client = new Client(await listen(app));
    for (const [from, to] of paths.flatMap((one) => paths.map((other) => [one, other]))) {
      for (const url of [to, `${to}?_method=DELETE`]) {
        const { hidden } = (await client.get(from)).form;
        for (const sender of [client.other(), client, client]) {
          for (const fields of [
            { _flow: 'broken', event: 'yes' },
            { ...hidden, event: 'nothing' },
            { ...hidden, event: 'yes' },
            { event: 'yes' },
          ])
            expect((await sender.post(url, fields)).text).not.toBe('handled');
        }
      }
    }
    expect([...reached].sort()).toEqual(listed(app).sort());
    expect(listed(app)).toEqual(['POST /desk', 'DELETE /desk', 'DELETE /memo', 'POST /form', 'DELETE /form']);
  });

  test('what a guard adds to its route at run time is no route', async () => {
    const app = express().get('/form', guard(site, form), handler);
    await new Client(await listen(app)).get('/form');
    expect([listed(app), listed(express())]).toEqual([[], []]);
    expect(() => uncoveredRoutes({})).toThrow('no Express application');
  });
});

test.each([
  ['keeps', ''],
  ['does not keep', 'for (const layer of app.router.stack) delete layer.rawPath;'],
])('no built-in is changed to read an Express 5 that %s its mount paths', (_name, change) => {
  const script = `import express from 'express';
import { uncoveredRoutes } from 'gateweave/verify';
const inner = express.Router().get('/a', () => {});
const app = express().use(['/teams/:team', '/Other/'], inner).use(/^\\/v\\d/, inner);
${change}
for (const builtIn of [RegExp.prototype, Error, Object.prototype, globalThis]) Object.freeze(builtIn);
console.log(uncoveredRoutes(app).map(({ path }) => path).join(' '));`;
  expect(
    spawnSync(process.execPath, ['--input-type=module', '-e', script], { encoding: 'utf8' }),
  ).toMatchObject({
    stdout: '/teams/:team/a /Other/a /(/^\\/v\\d/)/a\n',
    stderr: '',
  });
});
