import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { RedisStore } from 'connect-redis';
import { node } from 'gateweave';
import { accessControl, confirm } from 'gateweave/aspects';
import { logOff } from 'gateweave/nodes';
import { createClient } from 'redis';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Client, open } from '../support/http.js';
import { siteOf } from '../support/sites.js';
import { temporaryFile, temporaryStore, users } from '../support/stores.js';

/** Two servers with their sessions in one Redis, which listens only on a socket of this test. */
async function twoServers() {
  const path = `${temporaryFile()}.sock`;
  const redis = spawn('redis-server', ['--port', '0', '--unixsocket', path, '--save', ''], {
    stdio: 'ignore',
  });
  await once(redis, 'spawn').catch(() =>
    Promise.reject(new Error('These tests need Redis. Install redis-server.')),
  );
  onTestFinished(() => void redis.kill('SIGKILL'));
  const store = await temporaryStore();
  const show = vi.fn((req, res) => res.send(`for ${req.visit.subject.id}`));
  const serve = async () => {
    const client = await createClient({ socket: { path, reconnectStrategy: 50 }, disableOfflineQueue: true })
      .on('error', () => {})
      .connect();
    onTestFinished(() => client.destroy());
    const [paper, book] = ['paper', 'book'].map((name) => node(name, { path: `/${name}`, show }));
    const terms = confirm({ title: 'Terms', text: 'Be kind.', contains: [book] });
    const site = siteOf(
      [paper, book, logOff('LogOff', { path: '/logoff' })],
      [accessControl({ store, users, contains: [paper, terms] })],
    );
    return { client, visitor: await open(site, { store }, { store: new RedisStore({ client }) }) };
  };
  const [{ client, visitor: first }, { visitor: second }] = [await serve(), await serve()];
  second.cookies = first.cookies;
  return { redis, client, first, second, show };
}

test('a log-on and a flow pass between servers, and a log-off on one holds on the other', async () => {
  const { client, first, second, show } = await twoServers();
  const form = await first.get('/book');
  expect(await client.dbSize()).toBe(0);
  const terms = await second.reply(form, 'submit', { username: 'reader1', password: 'library-demo' });
  expect([(await first.reply(terms, 'accept')).text, await client.dbSize()]).toEqual(['for reader1', 1]);
  const stolen = new Client(second.origin, {}, first.cookies);
  await first.post('/logoff');
  expect([(await stolen.get('/paper')).status, show.mock.calls.length]).toEqual([401, 1]);
});

test('a double click on log-on ends in one session', async () => {
  const { client, first } = await twoServers();
  const form = await first.get('/paper');
  const clicks = [1, 2].map(() => new Client(first.origin, {}, first.cookies));
  const answers = await Promise.all(
    clicks.map((one) => one.reply(form, 'submit', { username: 'reader1', password: 'library-demo' })),
  );
  expect([answers.map(({ text }) => text), await client.dbSize()]).toEqual([
    ['for reader1', 'for reader1'],
    1,
  ]);
});

test('while Redis is down, nothing is shown', async () => {
  const { redis, first, show } = await twoServers();
  await first.logOn('/paper');
  redis.kill('SIGKILL');
  await once(redis, 'exit');
  expect([(await first.get('/paper')).status, show.mock.calls.length]).toEqual([500, 1]);
});
