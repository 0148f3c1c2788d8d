// A server on the built package, for tests that need processes of their own.
import express from 'express';
import session from 'express-session';
import { node, weave } from 'gateweave';
import { accessControl, limit } from 'gateweave/aspects';
import { router } from 'gateweave/express';
import { openStore } from 'gateweave/store';

const store = await openStore(process.env.DATABASE_URL);
let shown = 0;
const item = node('Item', {
  path: '/items/:id',
  methods: ['GET', 'POST'],
  show: (_req, res) => res.json(++shown),
});
const metered = limit({ store, allowance: 10, period: { rolling: 3_600_000 }, contains: [item] });
const site = weave({ home: item, nodes: [item], aspects: [accessControl({ store, contains: [metered] })] });

const server = express()
  .get('/state', (_req, res) => {
    globalThis.gc?.();
    res.json({ shown, heap: process.memoryUsage().heapUsed });
  })
  .use(session({ secret: 'only for tests', store: store.sessions, resave: false, saveUninitialized: false }))
  .use(router(site, { store, identify: (req) => req.get('X-User') && { id: req.get('X-User') } }))
  .listen(0, '127.0.0.1', () => console.log(`listening on http://127.0.0.1:${server.address().port}`));
