// The oracle is a second server with the same stack, whose pages count as satisfied. It gets the same request afresh, at the same moment.
import fc from 'fast-check';
import { node } from 'gateweave';
import { roles } from 'gateweave/aspects';
import { guard, replies, router } from 'gateweave/express';
import { openStore } from 'gateweave/store';
import { expect, onTestFinished, test } from 'vitest';
import { Client, listen, reportErrors, sessions } from '../support/http.js';
import { gate, question, siteOf, worker } from '../support/sites.js';
import { EXPRESSES, layer } from '../support/stacks.js';

const METHODS = ['GET', 'POST', 'PUT', 'DELETE'];
const ROLES = ['r0', 'r1', 'r2'];
const role = fc.constantFrom(...ROLES);
/** Most entries are for the request's own method, so that most runs get far. */
const mount = fc.record({
  method: fc.constantFrom('use', 'all', 'same', 'same', 'same', 'post', 'delete'),
  nested: fc.constantFrom(undefined, undefined, undefined, 'router', 'application'),
});
const rule = fc.record({
  kind: fc.constantFrom('role', 'body', 'page', 'page', 'roleThenPage', 'pageIfRole', 'mail', 'charge'),
  role,
});
const rules = fc.array(rule, { minLength: 1, maxLength: 3 });
const entry = (kind, weight, more = {}) => ({
  weight,
  arbitrary: fc.record({ kind: fc.constant(kind), mount, ...more }),
});
const scenario = fc.record({
  withReplies: fc.boolean(),
  repliesAt: fc.nat(2),
  stack: fc.array(
    fc.oneof(
      entry('guard', 6, { rules }),
      entry('refuses', 3, { role }),
      entry('parser', 3, { type: fc.constantFrom('json', 'urlencoded') }),
      entry('handler', 2),
      entry('router', 1, { rules }),
    ),
    { minLength: 2, maxLength: 7 },
  ),
  request: fc.record({
    method: fc.constantFrom(...METHODS),
    type: fc.constantFrom('json', 'form', undefined),
    ifMatch: fc.constantFrom(undefined, '"v1"'),
  }),
  replyType: fc.constantFrom('json', 'form'),
  /** For each wait: the role that is given or taken away, if any. */
  changes: fc.array(fc.option(role, { freq: 2, nil: undefined }), { minLength: 24, maxLength: 24 }),
});

/** An application for a stack. `world` notes what its handlers got and which effects stand. */
function build(express, { stack, request, withReplies, repliesAt }, policy, isOracle) {
  const world = { handled: [], standing: [] };
  const handler = (name) => (req, res) => {
    const body = Object.keys(req.body ?? {}).length > 0 ? { ...req.body } : undefined;
    const { 'if-match': ifMatch, 'if-none-match': ifNoneMatch } = req.headers;
    world.handled.push({ name, method: req.method, body, ifMatch, ifNoneMatch });
    res.json({ done: true });
  };
  const effect = (name, undoes) => (visit) => {
    world.standing.push(name);
    if (undoes) visit.onAbort(() => world.standing.splice(world.standing.indexOf(name), 1));
    return 'done';
  };
  const Ask = isOracle ? { Skip: { always: 'OK' } } : { Ask: { on: { yes: 'OK' } } };
  const [ask] = Object.keys(Ask);
  const holds = (one) => ({ checks: { Has: ({ access }) => (access.hasRole(one) ? 'yes' : 'no') } });
  const aspectOf = ({ kind, role: one }, name, contains) =>
    ({
      role: () => roles({ name, role: one, contains }),
      body: () => gate(name, contains, ({ input }) => (input.id === 'forged' ? 'fail' : 'pass')),
      page: () => (isOracle ? gate(name, contains) : question(name, contains)),
      roleThenPage: () => layer(name, contains, { Has: { on: { yes: ask, no: 'No' } }, ...Ask }, holds(one)),
      pageIfRole: () => layer(name, contains, { Has: { on: { yes: ask, no: 'OK' } }, ...Ask }, holds(one)),
      mail: () => worker(name, contains, effect(name, false)),
      charge: () => worker(name, contains, effect(name, true)),
    })[kind]();
  const methodOf = ({ method }) => (method === 'same' ? request.method.toLowerCase() : method);

  const protectedOnes = stack.flatMap((one, index) => {
    if (!one.rules) return [];
    const methods = ['use', 'all'].includes(one.mount.method) ? METHODS : [methodOf(one.mount)];
    const isFirstRouter = one.kind === 'router' && stack.findIndex(({ kind }) => kind === 'router') === index;
    const own = node(`N${index}`, isFirstRouter ? { path: '/docs/:id', methods, show: handler(index) } : {});
    const around = one.rules.reduceRight(
      (inner, each, at) => aspectOf(each, `A${index}_${at}`, [inner]),
      own,
    );
    return [{ index, own, around }];
  });
  const site = siteOf(
    protectedOnes.map(({ own }) => own),
    protectedOnes.map(({ around }) => around),
    { policy },
  );
  const options = { identify: () => ({ id: 'a' }) };

  const app = express().use(sessions());
  for (const [index, one] of stack.entries()) {
    if (withReplies && index === Math.min(repliesAt, stack.length - 1)) app.use(replies(site));
    const { own } = protectedOnes.find((other) => other.index === index) ?? {};
    if (own?.path) {
      app.use(router(site, options));
      continue;
    }
    const refuses = async (_req, res, next) =>
      (await policy.current()).accessOf({ id: 'a' }).hasRole(one.role) ? next() : res.status(423).json({});
    const middleware = own
      ? guard(site, own, options)
      : {
          refuses: () => refuses,
          parser: () => express[one.type]({ extended: true }),
          handler: () => handler(index),
        }[one.kind]();
    const { nested } = one.mount;
    const host = nested ? (nested === 'router' ? express.Router() : express()) : app;
    const [base, method] = [nested ? '' : '/docs', methodOf(one.mount)];
    if (method === 'use') host.use(base || '/', middleware);
    else host[method](`${base}/:id`, middleware);
    if (nested) app.use('/docs', host);
  }
  return {
    world,
    app: app
      .all('/docs/:id', express.json(), express.urlencoded({ extended: true }), handler('last'))
      .use(reportErrors),
  };
}

/** The design's limit: an unguarded POST route takes a reply that comes to it before it has met any of Gateweave's middleware. */
function isWithinLimits({ stack, request, withReplies, repliesAt }) {
  const hears = ({ method }, wanted) =>
    ['use', 'all', wanted.toLowerCase()].includes(method) || (method === 'same' && request.method === wanted);
  const first = stack.findIndex(
    (one, index) =>
      (withReplies && index === Math.min(repliesAt, stack.length - 1)) ||
      (one.rules && hears(one.mount, request.method)),
  );
  return !stack
    .slice(0, Math.max(first, 0))
    .some(
      (one) =>
        ['handler', 'refuses'].includes(one.kind) &&
        hears(one.mount, 'POST') &&
        !hears(one.mount, request.method),
    );
}

test.each(EXPRESSES)(
  'on random stacks of %s, answering pages ends as the same request would afresh',
  async (_name, express) => {
    const store = await openStore('sqlite::memory:');
    onTestFinished(() => store.close());
    const { policy } = store;
    await policy.seed({ roles: Object.fromEntries(ROLES.map((name) => [name, {}])) });
    const setRoles = (held) =>
      policy.change(
        (draft) => Object.assign(draft, { assignments: [...held].map((one) => ({ user: 'a', role: one })) }),
        { author: 'test' },
      );
    let [real, oracle] = [];
    const origins = [
      await listen((req, res) => real.app(req, res)),
      await listen((req, res) => oracle.app(req, res)),
    ];
    const totals = { 'shown after pages': 0, 'refused after pages': 0, 'several pages': 0 };

    const property = fc.asyncProperty(scenario.filter(isWithinLimits), async (drawn) => {
      const held = new Set(ROLES);
      await setRoles(held);
      [real, oracle] = [false, true].map((isOracle) => build(express, drawn, policy, isOracle));
      const [client, afresh] = origins.map((origin) => new Client(origin, { accept: 'application/json' }));
      const { method, type, ifMatch } = drawn.request;
      const original = {
        ...(method !== 'GET' && type && { [type]: { id: 'mine', n: '1' } }),
        headers: ifMatch && { 'if-match': ifMatch },
      };

      let response = await client.send(method, '/docs/1', original);
      let pages = 0;
      for (; response.form; pages++) {
        expect([real.world.handled, pages < drawn.changes.length]).toEqual([[], true]);
        const changed = drawn.changes[pages];
        if (changed) await setRoles(held.delete(changed) ? held : held.add(changed));
        const fields = { ...response.form.hidden, event: response.form.events[0], id: 'forged' };
        const sent = { [drawn.replyType]: fields, headers: { 'if-match': '*' }, follow: false };
        response = await client.send('POST', response.form.action, sent);
        if (response.status === 303) response = await client.get(response.headers.location);
      }
      const expected = await afresh.send(method, '/docs/1', original);
      expect([response.status, real.world.handled]).toEqual([expected.status, oracle.world.handled]);
      expect(real.world.standing).toEqual([...new Set(real.world.standing)]);
      if (response.status === 200)
        expect(real.world.standing.toSorted()).toEqual(oracle.world.standing.toSorted());
      if (pages > 0) totals[response.status === 200 ? 'shown after pages' : 'refused after pages'] += 1;
      if (pages > 1) totals['several pages'] += 1;
    });
    await fc.assert(property, {
      seed: Number(process.env.SEED ?? 2005),
      numRuns: Number(process.env.RUNS ?? 300),
    });
    // The runs must have reached what the property is about.
    for (const [outcome, count] of Object.entries(totals)) expect(count, outcome).toBeGreaterThan(20);
  },
  600_000,
);
