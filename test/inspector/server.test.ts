import { connect } from 'node:net';
import express5 from 'express';
import express4 from 'express4';
import { node } from 'gateweave';
import { accessControl } from 'gateweave/aspects';
import { router } from 'gateweave/express';
import { inspector } from 'gateweave/inspector';
import { logOnPage } from 'gateweave/nodes';
import { afterEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { isDirectLoopback } from '../../src/inspector/loopback.js';
import { fromFile, toFile } from '../../src/inspector/ui/trace-file.js';
import { startDemo } from '../support/demo.js';
import { Client, listen, sessions } from '../support/http.js';
import { gate, question, siteOf } from '../support/sites.js';
import { temporaryFile, users } from '../support/stores.js';

const PATHS = ['', '/', '/app.js', '/app.css', '/elk-api.js', '/elk-worker.js', '/site.json', '/traces.json'];
afterEach(() => vi.unstubAllEnvs());

async function serve(site, options, express = express5) {
  return new Client(
    await listen(express().use(sessions()).use('/dev/look', inspector(site, options)).use(router(site))),
  );
}
const statuses = async (client, options) => [
  ...new Set(
    await Promise.all(PATHS.map(async (path) => (await client.get(`/dev/look${path}`, options)).status)),
  ),
];

test.each([express4, express5])(
  'it serves its own files and nothing else, under any prefix: case %#',
  async (express) => {
    const client = await serve(siteOf([]), {}, express);
    expect(await statuses(client)).toEqual([200]);
    const page = await client.get('/dev/look');
    expect([page.path, page.headers['content-security-policy']]).toEqual([
      '/dev/look/',
      expect.stringContaining("default-src 'self'"),
    ]);
    for (const path of ['/../../package.json', '/%2e%2e/package.json', '/constructor'])
      expect((await client.get(`/dev/look${path}`)).status).toBe(404);
    expect((await client.post('/dev/look/traces.json')).status).toBe(404);
  },
);

test.each([
  { host: 'other.example' },
  { host: 'localhost.other.example' },
  { host: '127.0.0.1.other.example' },
  { 'x-forwarded-for': '127.0.0.1' },
  { 'x-forwarded-proto': 'https' },
  { forwarded: 'for=127.0.0.1' },
  { via: '1.1 proxy' },
  { 'x-real-ip': '127.0.0.1' },
])('a request with %j gets 404', async (headers) => {
  expect(await statuses(await serve(siteOf([])), { headers })).toEqual([404]);
});

test('only a loopback peer counts as one', () => {
  const from = (remoteAddress) =>
    isDirectLoopback({ socket: { remoteAddress }, headers: { host: '[::1]:3000' } });
  expect(
    ['::1', '::ffff:127.0.0.1', '127.1.2.3', '192.0.2.127', '::ffff:192.0.2.1', '2001:db8::1', undefined].map(
      from,
    ),
  ).toEqual([true, true, true, false, false, false, false]);
});

test("another origin's page cannot read the traces", async () => {
  const client = await serve(siteOf([]));
  for (const headers of [{ origin: 'http://localhost:1' }, { 'sec-fetch-site': 'cross-site' }]) {
    expect((await client.get('/dev/look/traces.json', { headers })).status).toBe(404);
  }
});

describe('in production', () => {
  test("it is off, and the demo's too", async () => {
    vi.stubEnv('NODE_ENV', 'production');
    expect(await statuses(await serve(siteOf([])))).toEqual([404]);
    const { origin } = await startDemo(temporaryFile(), {
      NODE_ENV: 'production',
      SESSION_SECRET: 'a long random text',
    });
    expect((await new Client(origin).get('/_gateweave/')).status).toBe(404);
  });

  test('an aspect opens it to those who pass it and the aspects around it', async () => {
    vi.stubEnv('NODE_ENV', 'production');
    const staff = gate('Staff', [], ({ subject }) => (subject.id === 'admin' ? 'pass' : 'fail'));
    const site = siteOf(
      [],
      [
        accessControl({
          users,
          contains: [staff],
          pages: { LogOn: logOnPage('Own', { registration: 'Home' }) },
        }),
      ],
    );
    const client = (await serve(site, { protect: staff })).other({
      host: 'app.example',
      'x-forwarded-for': '192.0.2.1',
    });
    expect(await statuses(client)).toEqual([401]);
    const reader = client.other();
    await reader.logOn('/dev/look/', 'reader1');
    expect(await statuses(reader)).toEqual([403]);
    await client.logOn('/dev/look/', 'admin');
    expect(await statuses(client)).toEqual([200]);
    expect([(await client.get('/dev/look/traces.json')).json.traces, site.nodes.length]).toEqual([[], 1]);
  });
});

test.each([
  [{ protect: [] }],
  [{ protect: true }],
  [{ protect: null }],
  [{ protect: node('N', {}) }],
  [{ history: 0 }],
  [{ protec: 1 }],
])('the options %j fail at once', (options) => {
  expect(() => inspector(siteOf([]), options)).toThrow(/protect|history/);
});

test('the history is bounded, and a viewer that reads nothing holds up no request', async () => {
  const site = siteOf([]);
  const client = await serve(site, { history: 300 });
  const stalled = connect(new URL(client.origin).port, '127.0.0.1').pause();
  onTestFinished(() => void stalled.destroy());
  stalled.write('GET /dev/look/elk-worker.js HTTP/1.1\r\nHost: localhost\r\n\r\n'.repeat(10));
  for (let id = 0; id < 1000; id++) await site.visit('Home', { params: { id: String(id) } });
  const read = async (after) => (await client.get(`/dev/look/traces.json?after=${after}`)).json;
  const first = await read(5);
  const second = await read(first.next);
  expect([first.more, second.more, second.next]).toEqual([true, false, 1000]);
  expect([...first.traces, ...second.traces].map(({ data }) => Number(data.params.id))).toEqual(
    Array.from({ length: 300 }, (_, at) => 700 + at),
  );
  expect([(await client.get('/')).status, (await read('x')).traces.length]).toEqual([200, 200]);
});

describe('a trace file', () => {
  async function saved() {
    const book = node('Büchlein', {});
    const site = siteOf([book], [question('Asks', [book])]);
    const client = await serve(site);
    await site.visit(book);
    const [model, { traces }] = await Promise.all(
      ['site', 'traces'].map(async (name) => (await client.get(`/dev/look/${name}.json`)).json),
    );
    return { traces, text: toFile({ site: model, traces }) };
  }

  test('opens whole, however an editor has saved it', async () => {
    const { traces, text } = await saved();
    const utf16 = (content) => Buffer.from(content, 'utf16le');
    for (const bytes of [
      Buffer.from(text),
      Buffer.from(`\uFEFF${text.replaceAll('\n', '\r\n')}`),
      utf16(`\uFEFF${text}`),
      utf16(text),
      utf16(`\uFEFF${text}`).swap16(),
    ]) {
      expect(fromFile(bytes)).toMatchObject({
        traces,
        site: { layers: [{ name: 'Asks' }, { name: 'Büchlein' }] },
      });
    }
  });

  test.each([
    [() => '', /not JSON/],
    [(text) => text.slice(0, 200), /not JSON/],
    [() => 'null', /no Gateweave trace/],
    [(text) => text.replace('"version": 1', '"version": 2'), /version 2.*Upgrade/],
    [(text) => text.replace('"waiting"', '"odd"'), /traces.0.result is missing or wrong/],
    [(text) => text.replace('"name": "Asks"', '"name": "Other"'), /lacks the machine of "Asks"/],
    [
      (text) => text.replace('"data": {}', `"data": {"a":${'['.repeat(99)}${']'.repeat(99)}}`),
      /traces.0.data/,
    ],
    [(text) => Buffer.from(text, 'latin1'), /neither UTF-8/],
    [(text) => text.padEnd(6_000_000), /larger than 5 MB/],
  ])('that is damaged is refused with the cause: case %#', async (damage, message) => {
    const bytes = Buffer.from(damage((await saved()).text));
    expect(() => fromFile(bytes)).toThrow(message);
  });
});
