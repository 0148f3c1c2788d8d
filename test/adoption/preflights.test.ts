import { node } from 'gateweave';
import { limit } from 'gateweave/aspects';
import { guard, router } from 'gateweave/express';
import { describe, expect, test, vi } from 'vitest';
import { Client, listen, reportErrors, sessions } from '../support/http.js';
import { siteOf } from '../support/sites.js';
import { EXPRESSES } from '../support/stacks.js';
import { temporaryStore } from '../support/stores.js';

const headers = { origin: 'https://app.example', 'access-control-request-method': 'PUT' };
const allow = (req, res) => res.set('Access-Control-Allow-Origin', `${req.params.id}`).send('a body');

describe.each(EXPRESSES)('a CORS preflight on %s', (_version, express) => {
  async function preflight(arrange, sent = headers) {
    const store = await temporaryStore();
    const [handler, charge] = [vi.fn((_req, res) => res.send('secret')), vi.spyOn(store.quotas, 'charge')];
    const doc = node('Doc', { path: '/api/docs/:id', methods: ['PUT', 'OPTIONS'], show: handler });
    const site = siteOf([doc], [limit({ store, allowance: 1, period: 'day', contains: [doc] })]);
    // As if by address, since a preflight has no credentials.
    const options = { identify: () => sent === headers && { id: 'ann' } };
    const app = express().use(sessions());
    arrange({ app, handler, protect: guard(site, doc, options), serve: router(site, options) });
    const response = await new Client(await listen(app.use(reportErrors))).send('OPTIONS', '/api/docs/7', {
      headers: sent,
    });
    expect([handler.mock.calls, charge.mock.calls]).toEqual([[], []]);
    return [response.status, response.headers['access-control-allow-origin'], response.text];
  }

  test.each([
    [
      'on the same route',
      ({ app, protect, handler }) => app.route('/api/docs/:id').all(protect, handler).options(allow),
    ],
    [
      'on a later route',
      ({ app, protect, handler }) =>
        app.all('/api/docs/:id', protect, handler).options('/api/docs/:id', allow),
    ],
    [
      'behind a prefix',
      ({ app, protect, handler }) => app.use('/api', protect, handler).options('/api/docs/:id', allow),
    ],
    [
      'in a router',
      ({ app, protect, handler }) =>
        app.use('/api', protect, express.Router().use(handler).options('/docs/:id', allow)),
    ],
    [
      'in a mounted application',
      ({ app, protect, handler }) =>
        app.use('/api', express().use(protect, handler).options('/docs/:id', allow)),
    ],
    [
      'around a mounted application',
      ({ app, protect, handler }) =>
        app.use('/api', express().use(protect, handler)).options('/api/docs/:id', allow),
    ],
    ['after the router', ({ app, serve }) => app.use(serve).options('/api/docs/:id', allow)],
  ])(
    "gets the headers of the application's OPTIONS handler %s, and nothing else runs",
    async (_where, arrange) => {
      expect(await preflight(arrange)).toEqual([204, '7', '']);
    },
  );

  test.each([
    ({ app, protect, handler }) => app.use(protect).all('/api/docs/:id', handler),
    ({ app, protect, handler }) => app.use(protect).route('/api/docs/:id').get(handler).options(handler),
    ({ app, protect, handler }) => app.options('/api/docs/:id', protect, handler),
    ({ app, protect, handler }) => app.route('/api/docs/:id').get(protect, allow).options(protect, handler),
    ({ app, protect, handler }) => app.options('/api/docs/:id', protect).options('/api/docs/:id', handler),
    ({ app, protect, handler }) => app.use(protect).options('/other', handler),
    ({ app, protect }) =>
      app.use(protect).options('/api/docs/:id', (req, res) => allow(req, res.status(409))),
  ])('allows nothing where there is no such handler: case %#', async (arrange) => {
    vi.spyOn(console, 'warn').mockImplementation(() => {});
    expect(await preflight(arrange)).toEqual([204, undefined, '']);
  });

  test("hands the handler's error to Express", async () => {
    const fails = () => Promise.reject(new Error('no'));
    expect(await preflight(({ app, protect }) => app.use(protect).options('/api/docs/:id', fails))).toEqual([
      500,
      undefined,
      'handled: no',
    ]);
  });

  test('is not what any other OPTIONS request counts as', async () => {
    const arrange = ({ app, protect }) => app.use(protect).options('/api/docs/:id', allow);
    expect((await preflight(arrange, { origin: headers.origin })).slice(0, 2)).toEqual([401, undefined]);
  });
});
