// A server for tests with faults. Each handler that runs writes a line to SHOWN first, which outlives the process.
import { appendFileSync } from 'node:fs';
import express from 'express';
import session from 'express-session';
import { node, weave } from 'gateweave';
import { confirm, limit, roles } from 'gateweave/aspects';
import { router } from 'gateweave/express';
import { openStore } from 'gateweave/store';

const store = await openStore(process.env.DATABASE_URL);
await store.policy.seed({
  roles: { member: {} },
  assignments: ['ann', 'bob'].map((user) => ({ user, role: 'member' })),
});

const shown = [];
const page = (name, path, work, methods = ['GET']) =>
  node(name, {
    path,
    methods,
    async show({ visit }, res) {
      shown.push(name);
      if (process.env.SHOWN)
        appendFileSync(
          process.env.SHOWN,
          `${visit.subject?.id} ${name} ${Object.values(visit.params).join(' ')}\n`,
        );
      await work?.(visit);
      res.send(name);
    },
  });

const item = page('item', '/items/:id');
const secret = page('secret', '/secret');
const edit = (change) => store.policy.change(change, { author: 'test' });
const others = [
  page('mark', '/marks/:id', ({ params, subject }) => store.marks('test', subject.id).add(params.id), [
    'POST',
  ]),
  page(
    'hire',
    '/hire/:id',
    ({ params }) => edit((draft) => draft.assignments.push({ user: params.id, role: 'member' })),
    ['POST'],
  ),
  page('revoke', '/revoke', () => edit((draft) => draft.assignments.shift()), ['POST']),
  page('open', '/open'),
];
const contains = [
  limit({
    store,
    allowance: Number(process.env.ALLOWANCE ?? 10),
    period: { rolling: 3_600_000 },
    item: ({ params }) => params.id,
    contains: [item],
  }),
  confirm({ title: 'Sure?', text: 'It is secret.', contains: [secret] }),
  ...others,
];
const site = weave({
  home: secret,
  nodes: [item, secret, ...others],
  aspects: [roles({ role: 'member', contains })],
  policy: store.policy,
});

const server = express()
  .get('/shown', (_req, res) => res.json(shown))
  .use(session({ secret: 'only for tests', store: store.sessions, resave: false, saveUninitialized: false }))
  .use(router(site, { store, identify: (req) => req.get('X-User') && { id: req.get('X-User') } }))
  .listen(0, '127.0.0.1', () => console.log(`listening on http://127.0.0.1:${server.address().port}`));
