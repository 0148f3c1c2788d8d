import express from 'express';
import { aspect, node } from 'gateweave';
import { router } from 'gateweave/express';
import { describe, expect, test, vi } from 'vitest';
import { byHeader, Client, listen, open, reportErrors, sessions } from '../support/http.js';
import { gate, meter, page, question, siteOf, worker } from '../support/sites.js';

const JSON_ONLY = { headers: { accept: 'application/json' } };
const shows = (text = 'shown') => vi.fn((_req, res) => res.send(text));

test('routes are tried in the order of their declaration, with the methods and parameters of Express', async () => {
  const echo = (name, path, methods) =>
    node(name, {
      path,
      methods,
      public: true,
      show: (req, res) => res.json([name, req.params, req.visit.params]),
    });
  const site = siteOf([
    echo('Any', '/:kind/new'),
    echo('Book', '/books/:id'),
    echo('Put', '/books/:id', ['put']),
    echo('File', '/files/*path'),
    echo('Feed', '/feed{.:format}'),
  ]);
  const client = new Client(await listen(express().use(router(site), (_req, res) => res.status(418).end())));
  expect((await client.get('/books/new')).json[0]).toBe('Any');
  expect((await client.get('/books/a%20b?x')).json).toEqual(['Book', { id: 'a b' }, { id: 'a b' }]);
  expect((await client.send('PUT', '/books/1')).json[0]).toBe('Put');
  expect((await client.get('/files/a/b')).json).toEqual(['File', { path: ['a', 'b'] }, { path: 'a/b' }]);
  expect((await client.get('/feed.xml')).json[1]).toEqual({ format: 'xml' });
  const statuses = [
    ['HEAD', '/books/1'],
    ['POST', '/books/1'],
    ['GET', '/other'],
    ['GET', '/books/%E0'],
    ['OPTIONS', '*'],
  ];
  expect(
    await Promise.all(statuses.map(async ([method, path]) => (await client.send(method, path)).status)),
  ).toEqual([200, 418, 418, 400, 418]);
});

test('a refusal has its status, and its page or a plain one, or JSON', async () => {
  const show = shows();
  const book = node('Book', { path: '/book', show });
  const closed = (pages) =>
    aspect('Closed', {
      contains: [book],
      machine: {
        initial: 'Why',
        states: { Why: { on: { no: 'No' } }, No: { type: 'final', meta: { status: 451 } }, OK: {} },
      },
      checks: { Why: ({ explain }) => explain({ detail: '<i>Not here.</i>' }) ?? 'no' },
      pages,
    });
  const plain = await open(siteOf([book], [closed()]));
  expect(await plain.get('/book')).toMatchObject({
    status: 451,
    text: expect.stringContaining('&#60;i&#62;Not here.'),
  });
  const { json, headers } = await plain.get('/book', JSON_ONLY);
  expect(headers['content-type']).toMatch(/^application\/problem\+json/);
  expect(json).toEqual({
    type: 'about:blank',
    status: 451,
    title: 'Unavailable For Legal Reasons',
    state: 'Closed.No',
    detail: '<i>Not here.</i>',
  });
  expect((await (await open(siteOf([book], [closed({ No: page('Own') })]))).get('/book')).text).toContain(
    '<h1>Own',
  );
  expect(
    (await (await open(siteOf([book], [closed()]), { noticePage: page('Notice') })).get('/book')).text,
  ).toContain('<h1>Notice');
  expect(show).not.toHaveBeenCalled();
});

describe('nothing falls through to the next handler', () => {
  async function behind(aspectOf, options, load) {
    const [show, later] = [shows(), shows('later')];
    const book = node('Book', { path: '/book', show, load });
    const app = express().use(
      sessions(),
      router(siteOf([book], [aspectOf([book])], { timeLimit: 50 }), options),
      later,
      reportErrors,
    );
    const response = await new Client(await listen(app)).get('/book');
    expect([show.mock.calls, later.mock.calls]).toEqual([[], []]);
    return response;
  }

  test.each([new Error('down'), undefined, null, 'route', 'router', 0])(
    'when a check rejects with %s',
    async (thrown) => {
      expect(await behind((contains) => gate('A', contains, () => Promise.reject(thrown)))).toMatchObject({
        status: 500,
        text: expect.stringMatching(/^handled/),
      });
    },
  );

  test.each([[() => JSON.parse('{')], [() => new Promise(() => {})], [() => ({ name: 'no id' })]])(
    'when identify fails: %s',
    async (identify) => {
      expect((await behind((contains) => gate('A', contains), { identify })).status).toBe(500);
    },
  );

  test('when a page calls next', async () => {
    const pages = { Refused: node('Lazy', { show: (_req, _res, next) => next() }) };
    expect((await behind((contains) => gate('A', contains, () => 'fail', { pages }))).text).toMatch(
      /"Lazy" called next/,
    );
  });

  test('when the item is missing', async () => {
    expect(
      (
        await behind(
          (contains) => gate('A', contains, ({ resource }) => resource()),
          {},
          () => undefined,
        )
      ).status,
    ).toBe(404);
  });
});

test.each([
  ['answers 200', (_req, res) => res.send('x'), 1],
  ['redirects to the content', (_req, res) => res.redirect('/'), 1],
  ['answers 404', (_req, res) => res.status(404).send('x'), 0],
  ['writes the head 500', (_req, res) => res.writeHead(500).end(), 0],
  ['throws', () => JSON.parse('{'), 0],
  ['rejects', () => Promise.reject(new Error('x')), 0],
  ['calls next with an error', (_req, _res, next) => setImmediate(next, new Error('x')), 0],
  ['calls next, and nothing follows', (_req, _res, next) => next(), 0],
  ['cannot find its file', (_req, res) => res.sendFile('no-such-file', { root: '.' }), 0],
  ['finds no item', (req) => req.visit.resource(), 0],
])('a handler that %s', async (_name, show, balance) => {
  const charge = meter();
  const book = node('Book', { path: '/book', show, load: () => undefined });
  const apologise = (_error, _req, res, _next) => res.send('an apology with the status 200');
  const app = express().use(router(siteOf([book], [worker('A', [book], charge)])), apologise);
  await new Client(await listen(app)).get('/book', { follow: false });
  expect([charge.runs, charge.balance]).toEqual([1, balance]);
});

describe('a reply', () => {
  async function waiting() {
    const [show, effect] = [shows(), vi.fn(() => 'done')];
    const book = node('Book', { path: '/books/:id', show });
    const client = await open(siteOf([book], [question('Asks', [worker('Works', [book], effect)])]), {
      identify: byHeader,
    });
    return { client, show, effect, form: await client.get('/books/1?a=1') };
  }

  test('may send only an event on offer, and a wrong one does not use up the form', async () => {
    const { client, show, effect, form } = await waiting();
    expect(form).toMatchObject({ status: 401, form: { action: '/books/1?a=1', events: ['yes', 'no'] } });
    for (const event of ['done', '', 'constructor', 'yes&event=yes']) {
      const body = `_flow=${form.form.hidden._flow}&event=${event}`;
      expect(
        (
          await client.send('POST', '/books/1?a=1', {
            body,
            headers: { 'content-type': 'application/x-www-form-urlencoded' },
          })
        ).status,
      ).toBe(400);
    }
    expect(show).not.toHaveBeenCalled();
    expect(await client.reply(form, 'yes')).toMatchObject({ text: 'shown', path: '/books/1?a=1' });
    expect(effect).toHaveBeenCalledOnce();
  });

  test('counts only from its browser, at its URL, for its subject and unchanged', async () => {
    const { client, show, effect, form } = await waiting();
    const changed = (change) => ({ form: { ...form.form, ...change } });
    const stranger = client.other();
    await stranger.get('/books/1?a=1');
    const { _flow } = form.form.hidden;
    const responses = [
      await stranger.reply(form, 'yes'),
      await client.reply(changed({ action: '/books/2?a=1' }), 'yes'),
      await client.reply(changed({ action: '/books/1?a=2' }), 'yes'),
      await client.reply(form, 'yes', {}, { headers: { 'x-user': 'b' } }),
      await client.reply(changed({ hidden: { _flow: _flow.slice(0, 70) + _flow.slice(71) } }), 'yes'),
      await client.reply(changed({ hidden: { _flow: 'v1.' } }), 'yes'),
      await client.get(`/books/1?a=1&event=yes&_flow=${_flow}`),
    ];
    for (const response of responses) expect(response.text).toContain('<h1>AsksPage');
    expect([show.mock.calls, effect.mock.calls]).toEqual([[], []]);
  });

  test('earns one showing, for that browser at that URL', async () => {
    const { client, show, form } = await waiting();
    await client.reply(form, 'yes', {}, { follow: false });
    const copy = new Client(client.origin, {}, client.cookies);
    expect((await client.get('/books/2?a=1')).status).toBe(401);
    expect((await client.get('/books/1?a=1')).status).toBe(200);
    expect((await copy.get('/books/1?a=1')).status).toBe(401);
    expect(show).toHaveBeenCalledOnce();
  });
});

test('an effect that follows a reply and can be undone runs once, with no redirect in between', async () => {
  const charge = meter();
  const book = node('Book', { path: '/book', show: (req, res) => res.send(req.method) });
  const pay = aspect('Pay', {
    contains: [book],
    machine: {
      initial: 'Ask',
      states: { Ask: { on: { submit: 'Redeem' } }, Redeem: { on: { done: 'OK', wrong: 'Ask' } }, OK: {} },
    },
    effects: { Redeem: (visit) => (visit.input.code === 'GIFT' ? charge(visit) : 'wrong') },
    pages: { Ask: page('Ask') },
  });
  const client = await open(siteOf([book], [pay]));
  expect((await client.reply(await client.get('/book'), 'submit', { code: 'GIFT' })).text).toBe('GET');
  expect([charge.runs, charge.balance]).toEqual([1, 1]);
});

test.each([
  [{ when: new Date(5), seen: new Set([1]) }, /^shown$/],
  [{ call() {} }, /cannot outlive a request/],
  [{ text: 'x'.repeat(70_000) }, /past 64 KB/],
])('a flow carries plain data of a bounded size: case %#', async (context, expected) => {
  const book = node('Book', { path: '/book', show: shows() });
  const guard = ({ context: { when, seen } }) => when.getTime() === 5 && seen.has(1);
  const machine = {
    context,
    initial: 'Ask',
    states: { Ask: { on: { yes: { guard, target: 'OK' } } }, OK: {} },
  };
  const client = await open(
    siteOf([book], [aspect('A', { contains: [book], machine, pages: { Ask: page('Ask') } })]),
  );
  const first = await client.get('/book');
  expect((first.form ? await client.reply(first, 'yes') : first).text).toMatch(expected);
});

test.each([
  [{ store: Promise.resolve() }, /await openStore/],
  [{ identity: () => {} }, /Did you mean "identify"/],
  [{ trustedOrigins: ['https://example.com/'] }, /no origin/],
  [{ flowLifetime: '5m' }, /milliseconds/],
])('the options %j fail at once', (options, message) => {
  expect(() => router(siteOf([]), options)).toThrow(message);
});

test('a node with a path and nothing to show fails at once', () => {
  expect(() => router(siteOf([node('Blank', { path: '/blank', public: true })]))).toThrow(
    /no "show": "Blank"/,
  );
});
