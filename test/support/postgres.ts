import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { chmodSync, mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import pg from 'pg';
import { onTestFinished } from 'vitest';

/** Runs one statement on a connection of its own, and gives its rows. */
export async function queryAt(connectionString, text, values) {
  const client = new pg.Client({ connectionString });
  await client.connect();
  return (await client.query(text, values).finally(() => client.end())).rows;
}

/** The URL of an empty schema, on the server that the PG* variables name. It is dropped when the test ends. */
export async function temporarySchema() {
  const { PGHOST, PGPORT = 5432, PGUSER = '', PGPASSWORD = '', PGDATABASE = '' } = process.env;
  if (!PGHOST)
    throw new Error('These tests need PostgreSQL. Set PGHOST and the like, or run them under pg_virtualenv.');
  const schema = `test_${randomBytes(6).toString('hex')}`;
  const settings = new URLSearchParams({
    host: PGHOST,
    port: PGPORT,
    user: PGUSER,
    password: PGPASSWORD,
    options: `-c search_path=${schema}`,
  });
  const url = `postgres:///${PGDATABASE}?${settings}`;
  await queryAt(url, `create schema ${schema}`);
  onTestFinished(() => queryAt(url, `drop schema ${schema} cascade`));
  return url;
}

/** A server for one test alone, which it may stop and start. It listens only on a socket in its own folder. */
export function temporaryCluster() {
  const folder = mkdtempSync(join(tmpdir(), 'gateweave-pg-'));
  chmodSync(folder, 0o777);
  const debian = '/usr/lib/postgresql';
  const PATH = [
    process.env.PATH,
    ...(process.platform === 'linux'
      ? readdirSync(debian).map((version) => join(debian, version, 'bin'))
      : []),
  ].join(delimiter);
  // PostgreSQL refuses to run as root.
  const asOwner = process.getuid() === 0 ? ['runuser', '-u', 'postgres', '--'] : [];
  const run = (...words) => {
    const [program, ...rest] = [...asOwner, ...words, '-D', join(folder, 'data')];
    execFileSync(program, rest, { cwd: folder, env: { PATH }, stdio: 'ignore' });
  };
  run('initdb', '--auth=trust', '--username=test', '--no-sync');
  const start = () =>
    run(
      'pg_ctl',
      'start',
      '--wait',
      '-l',
      join(folder, 'log'),
      '-o',
      `-c listen_addresses= -k ${folder} -p 5432`,
    );
  const stop = (mode) => run('pg_ctl', 'stop', '--wait', '-m', mode);
  start();
  onTestFinished(() => {
    try {
      stop('immediate');
    } finally {
      rmSync(folder, { recursive: true, force: true });
    }
  });
  return { url: `postgres://test@/postgres?host=${folder}`, start, stop };
}
