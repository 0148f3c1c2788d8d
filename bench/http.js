// The server's CPU time for a request, against an unprotected route and against the usual libraries.
import { mkdtempSync, rmSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import pg from 'pg';
import { contenders } from './http/contenders.js';
import { start } from './http/load.js';
import { printMachine, ROUNDS, spread } from './measure.js';

const parts = process.argv.slice(2);
const wants = (part) => parts.length === 0 || parts.includes(part);

/** Loads the contenders in turn. The first is ours, and each other has the most that ours may take of its time. */
async function contest(title, requests, entries, databaseTime = async () => 0) {
  const servers = await Promise.all(entries.map(({ settings }) => start(...settings)));
  const rounds = [];
  // The compiler goes on working for many thousands of requests, and its threads' time would count.
  for (const server of servers) await server.load(requests * 6);
  for (let round = 0; round < ROUNDS; round++) {
    const results = servers.map(() => ({ cpu: 0, database: 0 }));
    // In short turns, so that a slow second of the machine falls on all alike.
    for (let turn = 0; turn < 5; turn++) {
      for (const [index, server] of servers.entries()) {
        const before = await databaseTime();
        const { cpu, queries } = await server.load(requests / 5);
        const database = results[index].database + ((await databaseTime()) - before) / requests;
        results[index] = { cpu: results[index].cpu + cpu / 5, queries, database };
      }
    }
    rounds.push(results);
  }
  for (const server of servers) server.stop();
  console.log(`\n${title}`);
  for (const [index, { name, most }] of entries.entries()) {
    const [queries, ours] = [index, 0].map((one) => spread(rounds.map((round) => round[one].queries)).median);
    const ratio = spread(rounds.map((round) => round[0].cpu / round[index].cpu));
    const verdict = most
      ? `: the target of ${most}${queries ? ' with fewer queries' : ''} is ${ratio.median <= most && (!queries || ours < queries) ? 'met' : 'MISSED'}`
      : '';
    console.log(
      `  ${name.padEnd(24)} ${spread(rounds.map((round) => round[index].cpu)).text} µs${queries ? `, ${queries} queries` : ''}`,
    );
    const database = spread(rounds.map((round) => round[index].database));
    if (database.median > 0) console.log(`    in the database        ${database.text} µs`);
    if (index > 0) console.log(`    ours over it           ${ratio.text}${verdict}`);
  }
}

/** `place` gives the URL of an empty database. */
async function onDatabase(name, requests, place, databaseTime) {
  for (const [title, ...period] of [['a book that is paid for'], ['a book that is charged each time', '1']]) {
    await contest(
      `${title}, on ${name}`,
      requests,
      [
        { name: 'Gateweave', settings: ['stored', await place(), ...period] },
        { name: 'Passport, CASL, limiter', settings: ['peerStored', await place()], most: 0.8 },
      ],
      databaseTime,
    );
  }
}

printMachine();
if (wants('memory')) {
  await contest('log-on, roles and favourite, in memory', 4000, [
    { name: 'Gateweave', settings: ['inMemory'] },
    { name: 'no protection', settings: ['unprotected'], most: 1.1 },
    { name: 'Passport and CASL', settings: ['peerInMemory'], most: 0.75 },
  ]);
}
if (wants('routes')) {
  const began = performance.now();
  contenders.inMemory(5000);
  const time = performance.now() - began;
  await contest('the last route of a site', 4000, [
    { name: '5,000 nodes', settings: ['inMemory', '5000'] },
    { name: '10 nodes', settings: ['inMemory', '10'], most: 1.2 },
  ]);
  console.log(
    `  5,000 nodes are declared, woven and routed in ${time.toFixed(0)} ms: the target of 1 s is ${time < 1000 ? 'met' : 'MISSED'}`,
  );
}
if (wants('sqlite')) {
  const folder = mkdtempSync(join(tmpdir(), 'gateweave-bench-'));
  await onDatabase('SQLite', 1000, () => `sqlite:${join(mkdtempSync(join(folder, 'db-')), 'bench.db')}`);
  rmSync(folder, { recursive: true });
}
if (wants('postgres') && !process.env.PGHOST)
  console.log('\nSKIPPED PostgreSQL: set PGHOST and the like, or run this under pg_virtualenv.');
else if (wants('postgres')) {
  const [pool, schemas] = [new pg.Pool(), []];
  // The CPU time of the server's processes in µs, where it runs on this machine and that is Linux.
  const times = new Map();
  const databaseTime = async () => {
    const { rows } = await pool.query('select pid from pg_stat_activity where pid <> pg_backend_pid()');
    for (const { pid } of rows) {
      const text = await readFile(`/proc/${pid}/schedstat`, 'utf8').catch(() => undefined);
      if (text) times.set(pid, Number.parseInt(text, 10) / 1000);
    }
    return [...times.values()].reduce((sum, time) => sum + time, 0);
  };
  const place = async () => {
    schemas.push(`bench_${process.pid}_${schemas.length}`);
    await pool.query(`create schema ${schemas.at(-1)}`);
    return `postgres://?options=-c%20search_path%3D${schemas.at(-1)}`;
  };
  await onDatabase('PostgreSQL', 1000, place, databaseTime);
  await pool.query(`drop schema ${schemas} cascade`);
  await pool.end();
}
if (wants('heap')) {
  const server = await start('inMemory');
  const heaps = [];
  for (const count of [100_000, 900_000]) heaps.push(await server.load(count).then(server.heap));
  server.stop();
  const [early, late] = heaps.map((bytes) => (bytes / 1e6).toFixed(2));
  // One byte kept for each request would be twice this.
  console.log(
    `\nthe heap: ${early} MB after 100,000 requests, and ${late} MB after 1,000,000: the target of no growth is ${late - early < 0.45 ? 'met' : 'MISSED'}`,
  );
}
