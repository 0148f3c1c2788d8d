// Express under hosts that make their own requests and responses.
import fastifyExpress from '@fastify/express';
import Fastify from 'fastify';
import { node } from 'gateweave';
import { limit } from 'gateweave/aspects';
import { guard, router } from 'gateweave/express';
import serverless from 'serverless-http';
import { describe, expect, onTestFinished, test } from 'vitest';
import { Client, listen, reportErrors, sessions } from '../support/http.js';
import { gate, meter, question, siteOf, worker } from '../support/sites.js';
import { EXPRESSES, echo, serve } from '../support/stacks.js';
import { temporaryStore } from '../support/stores.js';

/** Calls the function for each request, with the event that an API gateway would make of it. */
function underServerless(app) {
  const handle = serverless(app);
  return listen(async (req, res) => {
    const body = Buffer.concat(await req.toArray()).toString();
    const event = { httpMethod: req.method, path: req.url, headers: req.headers, body };
    const result = await handle({ ...event, requestContext: { identity: { sourceIp: '127.0.0.1' } } }, {});
    res.writeHead(result.statusCode, { ...result.headers, ...result.multiValueHeaders }).end(result.body);
  });
}

async function underFastify(app) {
  const fastify = Fastify();
  await fastify.register(fastifyExpress);
  fastify.use(app);
  onTestFinished(() => fastify.close());
  return fastify.listen({ host: '127.0.0.1', port: 0 });
}

const [area, doc] = [node('Area', {}), node('Doc', {})];
const isSmall = ({ input }) => (input.amount > 100 ? 'fail' : 'pass');

describe.each(EXPRESSES)('%s', (_name, express) => {
  describe.each([
    ['serverless-http', underServerless],
    ['@fastify/express', underFastify],
  ])('under %s', (_host, host) => {
    const start = async (build) => new Client(await host(build(express().use(sessions())).use(reportErrors)));

    test.each(['guard', 'router'])('the checks of a %s see the body that the handler gets', async (kind) => {
      const show = echo();
      const pay = node('Pay', { path: '/pay', methods: ['POST'], show });
      const site = siteOf([pay], [gate('Small', [pay], isSmall)]);
      const client = await start((app) =>
        kind === 'router' ? app.use(router(site)) : app.post('/pay', guard(site, pay), express.json(), show),
      );
      expect([
        (await client.send('POST', '/pay', { json: { amount: 500 } })).status,
        show.mock.calls,
      ]).toEqual([403, []]);
      expect((await client.send('POST', '/pay', { json: { amount: 5 } })).json.body).toEqual({ amount: 5 });
    });

    test.each([
      ['res.send', (res) => res.send('item')],
      ['res.end', (res) => res.end('item')],
      ['res.sendFile', (res) => res.sendFile('LICENSE', { root: '.' })],
    ])('a quota counts what %s shows, and not what fails', async (_how, send) => {
      const shown = [];
      const show = ({ params: { id } }, res) =>
        id === 'lost' ? res.status(404).send('no') : shown.push(id) && send(res);
      const item = node('Item', { path: '/items/:id', show });
      const site = siteOf(
        [item],
        [limit({ store: await temporaryStore(), allowance: 2, period: 'day', contains: [item] })],
      );
      const client = await start((app) => app.use(router(site, { identify: () => ({ id: 'a' }) })));
      const statuses = [];
      for (const id of ['lost', 1, 2, 3]) statuses.push((await client.get(`/items/${id}`)).status);
      expect([statuses, shown]).toEqual([
        [404, 200, 200, 429],
        ['1', '2'],
      ]);
    });

    test.each([
      ['before', (check) => [express.json(), check]],
      ['after', (check) => [check, express.json()]],
    ])('a flow goes through two guards, with the parser %s them', async (_where, chain) => {
      let answer = 'pass';
      const [site, handler] = [
        siteOf([area, doc], [gate('Open', [area], () => answer), question('Sure', [doc])]),
        echo(),
      ];
      const client = await start((app) =>
        app.put('/docs/:id', chain([guard(site, area), guard(site, doc)]), handler),
      );
      const send = () => client.send('PUT', '/docs/%C3%BC', { json: { amount: 5 } });
      const [first, second] = [await send(), await send()];
      expect((await client.reply(first, 'yes')).json).toEqual({ method: 'PUT', body: { amount: 5 } });
      answer = 'fail';
      expect([(await client.reply(second, 'yes')).status, handler.mock.calls.length]).toEqual([403, 1]);
    });
  });

  test('a guard that matched the URL as @fastify/express decoded it matches again', async () => {
    let answer = 'pass';
    const [site, handler] = [
      siteOf([area, doc], [gate('Open', [area], () => answer), question('Sure', [doc])]),
      echo(),
    ];
    const app = express()
      .use(sessions())
      .use('/admin', guard(site, area))
      .delete('/:section/:id', guard(site, doc), handler);
    const client = new Client(await underFastify(app));
    const asked = await client.send('DELETE', '/%61dmin/1');
    answer = 'fail';
    expect([(await client.reply(asked, 'yes')).status, handler.mock.calls]).toEqual([403, []]);
  });

  test.each([
    ['has read it to its end', (req, next) => req.resume().on('end', next)],
    [
      'has taken its bytes',
      (req, next) =>
        req.once('readable', () => setTimeout(() => next(void req.read(req.readableLength - 1)), 20)),
    ],
  ])('a check of the body refuses, and names the cause, if something %s', async (_what, take) => {
    const [site, handler] = [siteOf([doc], [gate('Small', [doc], isSmall)]), echo()];
    const client = await serve(express, (app) =>
      app.post('/pay', (req, _res, next) => void take(req, next), guard(site, doc), handler),
    );
    const { json } = await client.send('POST', '/pay', { json: { amount: 500 } });
    expect([json.detail, handler.mock.calls]).toEqual([expect.stringContaining('cannot see the body'), []]);
  });

  test("an effect is undone and its request refused, with the cause, if the response's end cannot be seen", async () => {
    const [charge, handler] = [meter(), echo()];
    const site = siteOf([doc], [worker('Pay', [doc], charge)]);
    const lock = (_req, res, next) =>
      next(void Object.defineProperty(res, 'end', { value: res.end, writable: false }));
    const client = await serve(express, (app) => app.get('/x', lock, guard(site, doc), handler));
    expect([(await client.get('/x')).text, charge.balance, handler.mock.calls]).toEqual([
      expect.stringContaining('cannot see when this response ends'),
      0,
      [],
    ]);
  });
});
