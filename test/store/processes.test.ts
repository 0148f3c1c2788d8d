// The demo as real processes on one database file.
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { startDemo, startServer } from '../support/demo.js';
import { Client } from '../support/http.js';
import { dump, temporaryFile, withDatabase } from '../support/stores.js';

const at = ({ origin }, client) => new Client(origin, {}, client.cookies);

test('two processes start together, share a flow and a session, and count one quota', async () => {
  const file = temporaryFile();
  const servers = await Promise.all([startDemo(file), startDemo(file)]);
  const first = new Client(servers[0].origin);
  const form = await first.get('/papers/1');
  const second = at(servers[1], first);
  expect((await second.reply(form, 'submit', { username: 'reader2', password: 'library-demo' })).status).toBe(
    200,
  );
  const responses = await Promise.all(
    Array.from({ length: 12 }, (_, index) => at(servers[index % 2], second).get(`/journals/${index + 1}`)),
  );
  expect(responses.map(({ status }) => status).sort()).toEqual([200, 200, 200, ...Array(9).fill(429)]);
  await at(servers[0], second).post('/logoff');
  expect((await second.get('/papers/1')).status).toBe(401);
  expect(JSON.stringify(dump(file))).not.toContain('library-demo');
});

test('field case 18: of 50 parallel requests for different items over two processes, a quota of 10 admits 10', async () => {
  const file = temporaryFile();
  const servers = await Promise.all([1, 2].map(() => startServer(['test/support/metered-server.js'], file)));
  const clients = servers.map(({ origin }) => new Client(origin, { 'x-user': 'reader1' }));
  const responses = await Promise.all(
    Array.from({ length: 50 }, (_, id) => clients[id % 2].get(`/items/${id}`)),
  );
  expect(responses.map(({ status }) => status).sort()).toEqual([
    ...Array(10).fill(200),
    ...Array(40).fill(429),
  ]);
  const [first, second] = await Promise.all(clients.map((client) => client.get('/state')));
  expect(first.json.shown + second.json.shown).toBe(10);
});

test('a killed process loses nothing that it acknowledged', async () => {
  const file = temporaryFile();
  let demo = await startDemo(file);
  const client = new Client(demo.origin);
  await client.post('/register', { username: 'survivor', password: 'long enough' });
  const waiting = await client.get('/books/13');
  await client.get('/books/1');
  await client.post('/account/favorites', { add: 'Networks' }, { follow: false });
  const inFlight = Array.from({ length: 20 }, () => client.get('/books/1').catch(() => undefined));
  await sleep(10);
  await demo.kill();
  await Promise.all(inFlight);

  demo = await startDemo(file);
  const again = at(demo, client);
  expect((await again.get('/account')).text).toMatch(/2 of 3 left[\s\S]*name="remove" value="Networks"/);
  expect((await again.reply(waiting, 'accept')).text).toContain('1 of 3 left');
  expect(withDatabase(file, (database) => database.pragma('integrity_check', { simple: true }))).toBe('ok');
});

test.each([
  [{ NODE_ENV: 'production' }, /ended with 1: SESSION_SECRET is required/],
  [{ PORT: 'eighty' }, /ended with 1: PORT is "eighty"/],
  [{ DATABASE_URL: 'library.db' }, /ended with 1: openStore takes sqlite:FILE/],
])('the demo refuses to start with %j', async (env, message) => {
  await expect(startDemo(temporaryFile(), env)).rejects.toThrow(message);
});

test('the demo starts in production with a secret, and says so if its port is taken', async () => {
  const { origin } = await startDemo(temporaryFile(), {
    NODE_ENV: 'production',
    SESSION_SECRET: 'a long random text',
  });
  for (const path of ['/', '/journals', '/books', '/papers', '/search?q=a', '/tour', '/register']) {
    expect((await new Client(origin).get(path)).status).toBe(200);
  }
  await expect(startDemo(temporaryFile(), { PORT: new URL(origin).port })).rejects.toThrow(
    /Cannot listen.*Set PORT/,
  );
});
