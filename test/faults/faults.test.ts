import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import Database from 'better-sqlite3';
import { expect, onTestFinished, test } from 'vitest';
import { Client } from '../support/http.js';
import { temporaryCluster } from '../support/postgres.js';
import { temporaryFile, withDatabase } from '../support/stores.js';
import { scenario } from './traffic.js';

const KILLS = Number(process.env.KILLS ?? 100);
const MARK = ['mark', 'bob', 'POST', 'marks'];
const patiently = { timeout: 30_000, interval: 100 };
const opens = async ({ origin }) => (await new Client(origin, { 'x-user': 'bob' }).get('/open')).status;

test.each(['SQLite', 'PostgreSQL'])(
  `a server on %s is killed in mid-request ${KILLS} times, beside one that lives`,
  async (kind) => {
    const file = temporaryFile();
    const allowance = KILLS * 3;
    const run = scenario(kind === 'SQLite' ? file : temporaryCluster().url, allowance);
    const survivor = await run.start();
    let next = run.start();
    for (let kills = 0, attempts = 0; kills < KILLS; attempts++) {
      expect(attempts, 'kills that found no request under way').toBeLessThan(KILLS * 2);
      const victim = await next;
      next = run.start();
      await run.send(victim);
      const requests = Array.from({ length: 24 }, (_, index) => run.send(index % 3 ? victim : survivor));
      // After another number of answers each time, so that the kill falls on every step of a request.
      await Promise.race([requests[attempts % 12], sleep(attempts % 40)]);
      await victim.kill();
      if ((await Promise.all(requests)).includes('cut')) kills += 1;
    }
    await (await next).kill();
    expect([await run.send(survivor, 'last', MARK), await run.check()]).toEqual([200, allowance]);
    if (kind === 'SQLite')
      expect(withDatabase(file, (database) => database.pragma('integrity_check', { simple: true }))).toBe(
        'ok',
      );
  },
  900_000,
);

test('PostgreSQL is stopped and crashed under load, and both servers refuse meanwhile and come back by themselves', async () => {
  const cluster = temporaryCluster();
  const run = scenario(cluster.url, 60);
  run.servers.push(...(await Promise.all([run.start(), run.start()])));
  run.load();
  for (const mode of ['fast', 'immediate', 'immediate']) {
    await sleep(1000);
    cluster.stop(mode);
    // The policy in memory may be stale, so even a page that needs nothing else is refused.
    expect([
      await Promise.all(run.servers.map(opens)),
      run.shown().filter(([, name]) => name === 'open'),
    ]).toEqual([[503, 503], []]);
    await sleep(300);
    cluster.start();
    for (const server of run.servers)
      await expect.poll(() => run.send(server, `after-${mode}`, MARK), patiently).toBe(200);
  }
  await run.check();
  expect(run.outcomes.has('cut'), 'a server has died').toBe(false);
}, 180_000);

test('a connection that falls silent inside a transaction gives 503, and is never used again', async () => {
  const { url } = temporaryCluster();
  let silenceAt = null;
  const sockets = [];
  const proxy = createServer((client) => {
    const server = connect(`${new URL(url.replace('@/', '@host/')).searchParams.get('host')}/.s.PGSQL.5432`);
    sockets.push(client, server);
    for (const [one, other] of [
      [client, server],
      [server, client],
    ])
      one.on('error', () => {}).on('close', () => other.destroy());
    server.pipe(client);
    client.on('data', (bytes) => {
      server.write(bytes);
      if (!silenceAt || !bytes.includes(silenceAt)) return;
      silenceAt = null;
      server.unpipe(client);
    });
  }).listen(0, '127.0.0.1');
  await once(proxy, 'listening');
  onTestFinished(() => sockets.map((socket) => socket.destroy()) && proxy.close());
  const run = scenario(`postgres://test@127.0.0.1:${proxy.address().port}/postgres`, 10);
  const server = await run.start();
  silenceAt = 'insert into "gateweave_charges"';
  expect([await run.send(server, 'lost', ['item', 'ann', 'GET', 'items']), run.shown()]).toEqual([503, []]);
  for (let count = 0; count < 10; count++) await run.send(server);
  await server.kill();
  expect(await run.check()).toBe(run.acknowledged.item.length);
}, 120_000);

test('while another process holds the SQLite write lock, writes get 503 and reads go on', async () => {
  const file = temporaryFile();
  const run = scenario(file, 20);
  const server = await run.start();
  const view = (id) => run.send(server, id, ['item', 'ann', 'GET', 'items']);
  expect(await view('paid')).toBe(200);
  const holder = new Database(file);
  onTestFinished(() => void holder.close());
  holder.exec('begin immediate');
  expect([
    await view('new'),
    await run.send(server, 'held', MARK),
    await view('paid'),
    await opens(server),
  ]).toEqual([503, 503, 200, 200]);
  run.servers.push(server);
  run.load();
  await sleep(4000);
  holder.exec('rollback');
  await expect.poll(() => run.outcomes.get(429) ?? 0, patiently).toBeGreaterThan(0);
  expect(await run.check()).toBe(20);
  expect(run.shown().filter(([, , id]) => id === 'new')).toEqual([]);
}, 120_000);
