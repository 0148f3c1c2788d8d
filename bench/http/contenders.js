// Each contender logs on at POST /login, and answers GET /books/:id with the same JSON.
import { createMongoAbility } from '@casl/ability';
import { ensureLoggedIn } from 'connect-ensure-login';
import express from 'express';
import session from 'express-session';
import { node, weave } from 'gateweave';
import { accessControl, favorite, limit, logOn, roles } from 'gateweave/aspects';
import { router } from 'gateweave/express';
import { createPolicy } from 'gateweave/policy';
import { openStore } from 'gateweave/store';
import passport from 'passport';
import { peerStorage } from './databases.js';

const USERS = new Map([['reader1', { id: 'reader1', role: 'reader' }]]);
const TOPICS = new Map([['reader1', ['Statecharts']]]);
const RULES = { reader: [{ action: 'read', subject: 'Book' }] };

const bookOf = (id) => ({ id, title: 'Nested Machines', topics: ['Statecharts', 'Design'] });
const base = (store) =>
  express().use(
    session({
      secret: 'only for the bench',
      store,
      resave: false,
      saveUninitialized: false,
      cookie: { maxAge: 12 * 3_600_000 },
    }),
  );

function gateweave({ store, users = store.accounts, favoritesOf, around, policy, others = [] }) {
  const book = node('Book', {
    path: '/books/:id',
    load: ({ params }) => bookOf(params.id),
    show: async ({ visit }, res) =>
      res.json({ book: await visit.resource(), favorite: visit.notes.Favorite }),
  });
  const login = node('Login', {
    path: '/login',
    methods: ['POST'],
    public: true,
    show: async ({ visit }, res) => res.json(await logOn(visit, await users.find('reader1'))),
  });
  const access = accessControl({
    store,
    users,
    contains: [around([book, ...others]), favorite({ favoritesOf, contains: [book] })],
  });
  return base(store?.sessions).use(
    router(weave({ home: book, nodes: [login, ...others, book], aspects: [access], policy }), { store }),
  );
}

function peer({ sessions, findUser, topicsOf, limiter }) {
  passport.serializeUser((user, done) => done(null, user.id));
  passport.deserializeUser((id, done) => {
    const found = findUser(id);
    return found instanceof Promise ? found.then((user) => done(null, user), done) : done(null, found);
  });
  // As CASL's documentation has it for a server: each request builds its user's ability.
  const authorise = (req, res, next) =>
    createMongoAbility(RULES[req.user.role]).can('read', 'Book') ? next() : res.sendStatus(403);
  const meter = (req, res, next) =>
    limiter.consume(req.user.id).then(
      () => next(),
      () => res.sendStatus(429),
    );
  return base(sessions)
    .use(passport.session())
    .post('/login', (req, res) => req.login(USERS.get('reader1'), () => res.end()))
    .get('/books/:id', ensureLoggedIn(), authorise, ...(limiter ? [meter] : []), async (req, res) => {
      const [book, topics] = [bookOf(req.params.id), await topicsOf(req.user.id)];
      res.json({ book, favorite: book.topics.some((topic) => topics.includes(topic)) });
    });
}

/** By name: a function from the bench's settings to an Express application. */
export const contenders = {
  unprotected: () =>
    base()
      .post('/login', (req, res) => res.json(Object.assign(req.session, { user: 'reader1' }).user))
      .get('/books/:id', (req, res) => res.json({ book: bookOf(req.params.id), favorite: true })),

  /** `nodes` is how many the site has. The book's is the last. */
  inMemory: (nodes = 2) =>
    gateweave({
      users: { find: (id) => USERS.get(id), verify() {} },
      favoritesOf: ({ id }) => TOPICS.get(id),
      around: (contains) => roles({ action: 'read', resource: 'Book', contains }),
      policy: createPolicy({
        roles: { reader: { permissions: [{ action: 'read', resource: 'Book' }] } },
        assignments: [{ user: 'reader1', role: 'reader' }],
      }),
      others: Array.from({ length: nodes - 2 }, (_, index) =>
        node(`Other${index}`, { path: `/section${index}/:id`, show() {} }),
      ),
    }),

  peerInMemory: () => peer({ findUser: (id) => USERS.get(id), topicsOf: (id) => TOPICS.get(id) }),

  /** The aspects of the library's Book. With `period`, in milliseconds, each view is charged anew. */
  async stored(url, period) {
    const store = await openStore(url);
    await store.accounts.register('reader1', 'only for the bench');
    await store.marks('topics', 'reader1').add('Statecharts');
    return gateweave({
      store,
      favoritesOf: ({ id }) => store.marks('topics', id).list(),
      around: (contains) =>
        limit({ store, allowance: 3, period: period ? { rolling: Number(period) } : 'month', contains }),
    });
  },

  peerStored: async (url) => peer(await peerStorage(url)),
};
