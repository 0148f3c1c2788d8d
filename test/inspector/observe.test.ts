import { createInspector } from '@statelyai/inspect';
import { aspect, node } from 'gateweave';
import { stepUp } from 'gateweave/aspects';
import { bridgeToStately } from 'gateweave/inspector';
import { TOTP } from 'otpauth';
import { describe, expect, test, vi } from 'vitest';
import { createActor, createMachine, fromPromise } from 'xstate';
import { open } from '../support/http.js';
import { shop } from '../support/shop.js';
import { gate, meter, question, siteOf, worker } from '../support/sites.js';
import { temporaryStore } from '../support/stores.js';
import { tangledSite } from '../support/tangle.js';

const book = node('Book', {});

function watch(site) {
  const traces = [];
  site.observe((trace) => traces.push(trace));
  return { traces, all: (count) => vi.waitFor(() => expect(traces).toHaveLength(count)).then(() => traces) };
}

test('a trace has each step with its event, transitions and undo, and a flow ties its visits together', async () => {
  const site = siteOf(
    [book],
    [worker('Mail', [worker('Pay', [question('Asks', [book])], meter())], () => 'done')],
  );
  const { traces } = watch(site);
  await (await site.visit(book, { subject: { id: 'a' }, params: { id: '1' } })).send('yes');
  await site.probe(book);
  await site.visit(book);
  const [first, second, third] = traces;
  expect([traces.length, second.flow, third.flow]).toEqual([3, first.id, third.id]);
  expect(JSON.parse(JSON.stringify(first))).toEqual(first);
  expect(first).toMatchObject({
    node: 'Book',
    subject: 'a',
    result: 'waiting',
    data: { params: { id: '1' } },
  });
  expect(first.steps.slice(2)).toEqual(
    [
      { layer: 'Pay', state: 'Work', kind: 'effect', via: [], event: 'done', undone: true },
      { layer: 'Pay', state: 'OK', kind: 'goal', via: ['Work:done:0'] },
      { layer: 'Asks', state: 'Ask', kind: 'page', via: [] },
      { layer: 'Pay', state: 'Work', kind: 'undo', via: [] },
    ].map((step) => ({ ...step, duration: expect.any(Number) })),
  );
  expect(second.steps[0]).toMatchObject({ layer: 'Mail', event: 'done', recalled: true });
});

test('eventless transitions and promises are on the path', async () => {
  const { site, target } = tangledSite();
  const { traces } = watch(site);
  await site.visit(target, { query: { vip: 'yes' } });
  expect(traces[0].steps.slice(0, 2)).toMatchObject([
    { state: 'Fetch', via: ['Route:always:0'], event: 'onDone' },
    { via: ['Fetch:onDone:0'] },
  ]);
});

test.each([
  [
    {
      always: [
        {
          guard: function isBanned() {
            return true;
          },
          target: 'No',
        },
        'OK',
      ],
    },
    'A refused with 403 at No, because isBanned held.',
  ],
  [
    { always: [{ guard: () => false, target: 'OK' }, 'No'] },
    'A refused with 403 at No, because guard 1 of First did not hold.',
  ],
  [
    { always: [{ guard: () => JSON.parse('null').x, target: 'OK' }, 'No'] },
    expect.stringMatching(/^A.First failed: Cannot read/),
  ],
  [
    { invoke: { src: fromPromise(() => Promise.reject(new Error('down'))), onDone: 'OK', onError: 'No' } },
    'A refused with 403 at No, because the promise in First was rejected (down).',
  ],
])('the sentence names the guard or promise that decided: case %#', async (First, reason) => {
  const machine = { initial: 'First', states: { First, No: { type: 'final' }, OK: {} } };
  const site = siteOf([book], [gate('Outer', [aspect('A', { contains: [book], machine })])]);
  const { traces } = watch(site);
  await Promise.allSettled([site.visit(book)]);
  expect(traces[0].reason).toEqual(reason);
});

test('an undo that fails is not told as done', async () => {
  vi.spyOn(console, 'error').mockImplementation(() => {});
  const site = siteOf(
    [book],
    [worker('A', [book], ({ onAbort }) => onAbort(() => Promise.reject(new Error('stuck'))) ?? 'failed')],
  );
  const { traces } = watch(site);
  await site.visit(book);
  expect(traces[0].reason).toBe(
    'A refused with 403 at Failed, because Work answered “failed”; the undo of A.Work failed.',
  );
  expect([traces[0].steps[0].undone, traces[0].steps.at(-1).error]).toEqual([undefined, 'stuck']);
});

test('a listener that fails or is stopped does not touch the visit or the others', async () => {
  const report = vi.spyOn(console, 'error').mockImplementation(() => {});
  const site = siteOf([book]);
  const stopped = vi.fn();
  site.observe(stopped)();
  site.observe(() => JSON.parse('{'));
  site.observe(() => Promise.reject(new Error('late')));
  const { traces } = watch(site);
  expect([(await site.visit(book)).status, traces.length, stopped.mock.calls]).toEqual(['shown', 1, []]);
  await vi.waitFor(() => expect(report).toHaveBeenCalledTimes(2));
});

test('over HTTP, each way to end has its sentence, and other requests have no trace', async () => {
  const show = (req, res) => (req.query.fail ? JSON.parse(req.query.fail).x.y : res.sendStatus(410));
  const { site } = shop(await temporaryStore(), { show });
  const { all } = watch(site);
  const client = await open(site);
  const [form, old] = [await client.get('/items/1'), await client.get('/free')];
  await client.get('/elsewhere');
  await client.post('/free', { not: 'a reply' });
  await client.reply(form, 'submit', { username: 'reader1', password: 'library-demo' });
  await client.reply(old, 'cancel');
  for (const path of ['/items/none', '/items/1?fail=1', '/']) await client.get(path);
  await client.post('/notes', {}, { headers: { origin: 'https://other.example' } });
  const traces = await all(10);
  expect(traces.slice(1).map(({ result, reason }) => `${result}: ${reason}`)).toEqual([
    'waiting: AccessControl waits for the visitor at LogOn, because VerifyLogOn answered “anonymous”.',
    "redirected: AccessControl reached OK after the visitor's reply, and the flow goes on after a redirect.",
    'refused: Every layer passed, but the handler of Item answered 410; Limit.Charge was undone.',
    'redirected: The visitor was redirected, because they have logged on or off since the page and the flow must start again.',
    'shown: Free was shown, because AccessControl reached OK.',
    "refused: Gateweave answered 404: the node's load found no item.",
    expect.stringMatching(/^failed: The handler of Item failed: Cannot read.*; Limit.Charge was undone\.$/),
    'shown: Home was shown, because it is public.',
    'refused: Gateweave answered 403: Request from another site.',
  ]);
  expect(traces.slice(0, 6).map(({ flow }) => traces.findIndex(({ id }) => id === flow))).toEqual([
    0, 1, 0, 0, 1, 1,
  ]);
});

describe('secrets', () => {
  test('of log-on and step-up are in no trace', async () => {
    const store = await temporaryStore();
    const { site } = shop(store, {
      inner: ({ free }) => [stepUp({ store, issuer: 'Tests', contains: [free] })],
    });
    const { all } = watch(site);
    const client = await open(site, { store });
    client.headers = { accept: 'application/json' };
    const offer = await client.logOn('/free');
    const code = new TOTP({ secret: offer.json.data.key }).generate();
    const listed = await client.reply(offer, 'submit', { code });
    await client.reply(listed, 'continue');
    const text = JSON.stringify(
      (await all(6)).map(({ startedAt: _, id: _id, flow: _flow, ...rest }) => rest),
    );
    const secrets = [
      'library-demo',
      code,
      offer.json.data.key,
      offer.form.hidden._flow.slice(0, 40),
      ...listed.json.data.recoveryCodes,
      ...client.cookies.values(),
    ];
    expect(secrets.filter((secret) => text.includes(secret))).toEqual([]);
    expect(text).toContain('"reply":{"code":"[hidden]"}');
  });

  test('are removed wherever they turn up, and odd values do no harm', async () => {
    const getter = vi.fn();
    const leaks = ({ notes, input, params, query, request, subject }) => {
      Object.defineProperty(notes, 'lazy', { get: getter, enumerable: true });
      Object.assign(notes, {
        request,
        copy: [input.newPassword, `${input.card.pin}`, subject.password_hash],
        big: 1n,
        many: Array(1e5).fill('x'),
        long: 'x'.repeat(295) + input.newPassword,
      });
      notes.json = JSON.stringify([input.newPassword]);
      notes.header = `${request.get('Cookie')} ${request.get('Authorization')} ${query.access_token}`;
      throw new Error(
        `postgres://app:SECRET7@db ?api_key=SECRET8 {"clientSecret":"SECRET9"} eyJhbGciOiJub25lIn0.SECRET10. ${params.token}`,
      );
    };
    const reset = node('Reset', { path: '/reset/:token', methods: ['POST'], show() {} });
    const site = siteOf([reset], [gate('Leaks', [reset], leaks)]);
    const { all } = watch(site);
    const client = await open(site, { identify: () => ({ id: 'a', password_hash: 'SECRET1', level: 2 }) });
    const headers = { cookie: 'other=SECRET2-cookie', authorization: 'Token SECRET3' };
    await client.send(
      'POST',
      '/reset/%53ECRET4?access_token=SECRET5&next=/x%3Ftoken%3DSECRET11&back=/reset/SECRET14abcdefghij',
      {
        json: {
          newPassword: 'a"SECRET6',
          accesstoken: 'SECRET12',
          list: [{ name: 'password', value: 'SECRET13' }],
          card: { pin: 4711 },
          title: 'kept',
        },
        headers,
      },
    );
    const [trace] = await all(1);
    const { data, request, reason, steps } = trace;
    expect(JSON.stringify([data, request, reason, steps.map(({ error }) => error)])).not.toMatch(/ECRE|4711/);
    expect(trace).toMatchObject({
      request: { url: '/reset/[hidden]' },
      data: {
        subject: { level: 2 },
        input: { title: 'kept' },
        notes: { request: '[IncomingMessage]', big: '1' },
      },
    });
    expect([JSON.stringify(trace).length < 4000, getter.mock.calls]).toEqual([true, []]);
  });

  test("include a page's field of any name", async () => {
    const asks = question('Asks', []);
    const machine = {
      initial: 'Ask',
      states: { Ask: { on: { go: 'Verify' } }, Verify: { on: { pass: 'OK' } }, OK: {} },
    };
    const site = siteOf(
      [book],
      [
        gate('A', [book], ({ input }) => Promise.reject(new Error(`bad: ${input.firstPet}`)), {
          machine,
          pages: asks.pages,
        }),
      ],
    );
    const { traces } = watch(site);
    await expect((await site.visit(book)).send('go', { firstPet: 'Tiddles' })).rejects.toThrow(
      'bad: Tiddles',
    );
    expect(traces[1].reason).toBe('A.Verify failed: bad: [hidden].');
    expect(JSON.stringify(traces)).not.toContain('Tiddles');
  });
});

test("the bridge gives Stately's inspector a machine, and redacted events that really lead through it", async () => {
  const sent = [];
  const site = siteOf([book], [gate('A', [worker('B', [book], meter())])]);
  const stop = bridgeToStately(site, createInspector({ send: (event) => sent.push(event) }));
  await site.visit(book, { subject: { id: 'a', password: 'hunter22' } });
  stop();
  await site.visit(book);
  expect(sent.map(({ type }) => type.slice(8))).toEqual(['actor', 'event', 'snapshot', 'event', 'snapshot']);
  const actor = createActor(createMachine(JSON.parse(sent[0].definition))).start();
  for (const { event, snapshot } of sent) {
    if (snapshot)
      expect(snapshot).toMatchObject({
        value: actor.getSnapshot().value,
        context: { subject: { password: '[hidden]' } },
      });
    else actor.send(event);
  }
  expect([actor.getSnapshot().value, new Set(sent.map(({ sessionId }) => sessionId)).size]).toEqual([
    { OK: { OK: 'Showing' } },
    1,
  ]);
  expect(() => bridgeToStately(site)).toThrow(/npm install @statelyai\/inspect/);
});
