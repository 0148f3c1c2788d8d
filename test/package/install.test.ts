// Gateweave as its users get it: installed outside the checkout, from a tarball and from git.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { startServer } from '../support/demo.js';
import { Client } from '../support/http.js';

const LONG = 20 * 60_000;
const COMMAND = 'node_modules/.bin/gateweave';
const root = mkdtempSync(join(tmpdir(), 'gateweave-package-'));
const manifest = JSON.parse(readFileSync('package.json', 'utf8'));
const tarball = join(root, `gateweave-${manifest.version}.tgz`);
afterAll(() => rmSync(root, { recursive: true, force: true }));

// Without the checkout's own tools on the path, and without the settings that `npm test` passes down.
const env = {
  ...Object.fromEntries(
    Object.entries(process.env).filter(
      ([name]) => !/^npm_(package|lifecycle|config_local_prefix)|^NODE_ENV$/.test(name),
    ),
  ),
  PATH: process.env.PATH.split(':')
    .filter((folder) => !folder.includes('node_modules'))
    .join(':'),
};
const attempt = (cwd, program, ...args) =>
  spawnSync(program, args, { cwd, env, encoding: 'utf8', timeout: LONG });
function run(...given) {
  const { status, stdout, stderr } = attempt(...given);
  expect(status, `${given.join(' ')}\n${stdout}${stderr}`).toBe(0);
  return stdout;
}

beforeAll(() => void run('.', 'npm', 'pack', '--pack-destination', root), LONG);

test(
  'publint and the types check pass',
  () => {
    expect(run('.', 'node_modules/.bin/publint', 'run', tarball, '--strict')).toContain('All good');
    run(
      '.',
      'node_modules/.bin/attw',
      tarball,
      '--profile',
      'esm-only',
      '--exclude-entrypoints',
      'policy.schema.json',
    );
  },
  LONG,
);

const SITE = `
import { aspect, node, weave } from 'gateweave';
const home = node('Home', { path: '/', public: true, links: ['Secret'], show: (_req, res) => res.send('home') });
const secret = node('Secret', { path: '/secret', show: (_req, res) => res.send('secret') });
const staff = aspect('Staff', {
  contains: [secret],
  machine: { initial: 'Verify', states: { Verify: { on: { staff: 'OK', other: 'Refused' } }, Refused: { type: 'final' }, OK: {} } },
  checks: { Verify: ({ subject }) => (subject ? 'staff' : 'other') },
});
export const claims = [{ node: 'Secret', onlyAfter: 'Staff.Verify' }];
export default weave({ home, nodes: [home, secret], aspects: [staff] });
`;

describe.each([
  ['npm pack', tarball],
  ['a git URL', `git+${pathToFileURL(resolve('.'))}`],
])('from %s', (name, source) => {
  const app = join(root, name.replaceAll(' ', '-'));
  const write = (file, text) => writeFileSync(join(app, file), text);
  const serve = async (...args) =>
    new Client(
      (
        await startServer(
          ['--import', resolve('test/support/any-port.js'), ...args],
          'unused',
          { DATABASE_URL: '' },
          app,
        )
      ).origin,
    );

  beforeAll(() => {
    mkdirSync(app);
    write('package.json', JSON.stringify({ private: true, type: 'module' }));
    run(app, 'npm', 'install', '--no-audit', '--no-fund', source, 'express', 'express-session', 'xstate');
  }, LONG);

  test('the core, the router and verify work with no native module', async () => {
    expect(
      readdirSync(join(app, 'node_modules'), { recursive: true }).filter((file) =>
        /\.node$|binding\.gyp$/.test(file),
      ),
    ).toEqual([]);
    write('site.ts', SITE);
    write('site.js', SITE);
    write(
      'serve.js',
      "import express from 'express'; import { router } from 'gateweave/express'; import site from './site.js'; express().use(router(site)).listen(3000);",
    );
    const client = await serve('serve.js');
    expect([(await client.get('/')).text, (await client.get('/secret')).status]).toEqual(['home', 403]);
    run(app, COMMAND, 'verify', 'site.ts');
    write('open.ts', SITE.replace("initial: 'Verify'", "initial: 'OK'"));
    expect(attempt(app, COMMAND, 'verify', 'open.ts').status).toBe(1);
  });

  test('every part can be imported, and a missing driver gets its install command', () => {
    const parts = Object.keys(manifest.exports).filter((path) => !path.endsWith('.json'));
    run(
      app,
      'node',
      '--input-type=module',
      '-e',
      parts.map((path) => `import 'gateweave${path.slice(1)}';`).join(''),
    );
    const opening = (url) =>
      attempt(
        app,
        'node',
        '--input-type=module',
        '-e',
        `import { openStore } from 'gateweave/store'; await openStore('${url}')`,
      ).stderr;
    expect(opening('postgres://nowhere.invalid/db')).toContain('npm install pg');
    expect(opening('sqlite::memory:')).toContain('npm install better-sqlite3@12');
    expect(attempt(app, COMMAND, 'demo')).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('npm install better-sqlite3@12'),
    });
  });

  test(
    "with SQLite, the README's example compiles and runs, and so does the demo with its inspector",
    async () => {
      // The checkout has compiled this very version already, which takes minutes.
      const { version } = JSON.parse(readFileSync('node_modules/better-sqlite3/package.json', 'utf8'));
      run(
        app,
        'npm',
        'install',
        '--no-audit',
        '--no-fund',
        '--ignore-scripts',
        `better-sqlite3@${version}`,
        '@types/express',
        '@types/express-session',
        'typescript@5',
      );
      const binary = 'node_modules/better-sqlite3/build/Release/better_sqlite3.node';
      cpSync(binary, join(app, binary));
      write('example.ts', /^```ts\n(.*?)^```/ms.exec(readFileSync('README.md', 'utf8'))[1]);
      run(
        app,
        'node_modules/.bin/tsc',
        'example.ts',
        '--strict',
        '--module',
        'nodenext',
        '--target',
        'es2022',
      );
      expect(
        (await (await serve('example.js')).logOn('/books/1', 'reader', 'change this password')).json.Limit
          .remaining,
      ).toBe(2);

      const demo = await serve(COMMAND, 'demo');
      expect((await demo.logOn('/books/1')).text).toContain('2 of 3 left');
      for (const file of ['', 'app.js', 'elk-worker.js', 'site.json'])
        expect((await demo.get(`/_gateweave/${file}`)).status).toBe(200);
      const users = await serve(COMMAND, 'demo', 'users');
      expect([
        (await users.logOn('/admin/roles', 'admin', 'users-demo')).status,
        (await users.get('/admin/console.js')).status,
      ]).toEqual([200, 200]);
    },
    LONG,
  );
});
