import { existsSync, truncateSync, writeFileSync } from 'node:fs';
import { createPolicy } from 'gateweave/policy';
import { expect, test } from 'vitest';
import { gateweave } from '../support/command.js';
import { assign, TASKS } from '../support/policies.js';
import { temporaryFile, temporaryStore } from '../support/stores.js';

function workplace() {
  const database = temporaryFile();
  const run = (args, input) => gateweave(args, { env: { DATABASE_URL: `sqlite:${database}` }, input });
  const file = (name, content) => {
    writeFileSync(`${database}.${name}`, content);
    return `${database}.${name}`;
  };
  const stored = () => JSON.parse(run(['policy', 'export']).stdout);
  return { database, run, file, stored, tasks: file('tasks.json', JSON.stringify(TASKS)) };
}

test('convert goes from a file or a pipe to standard output, and says what CSV leaves out', () => {
  const { run, tasks } = workplace();
  const yaml = run(['policy', 'convert', tasks, '--to', 'yaml']).stdout;
  expect(JSON.parse(run(['policy', 'convert', '-', '--from', 'yaml', '--to', 'json'], yaml).stdout)).toEqual(
    createPolicy(TASKS).document,
  );
  expect(run(['policy', 'convert', tasks, '--to', 'csv'])).toMatchObject({
    status: 0,
    stdout: 'user,role,context\nann,editor,p1\nbob,viewer,\nbob,banned,p2\ncat,boss,\n',
    stderr: expect.stringContaining('only the assignments'),
  });
});

test('a dry run changes nothing, a CSV adds or replaces, and a document without assignments keeps them', () => {
  const { database, run, file, stored, tasks } = workplace();
  expect([run(['policy', 'import', tasks, '--dry-run']).stdout, existsSync(database)]).toEqual([
    expect.stringContaining('+ "cat" has the role "boss" everywhere'),
    false,
  ]);
  expect(run(['policy', 'import', tasks]).stdout).toContain('Saved as revision 1');
  expect(run(['policy', 'import', tasks]).stdout).toContain('Nothing changes');
  const csv = file('a.csv', 'role;user\nviewer;007\nviewer;bob\nviewer;007');
  run(['policy', 'import', csv]);
  run(['policy', 'import', file('roles.json', JSON.stringify({ roles: { ...TASKS.roles, extra: {} } }))]);
  expect(stored()).toMatchObject({ roles: { extra: {} }, assignments: { length: 5 } });
  run(['policy', 'import', csv, '--replace']);
  expect(stored().assignments).toEqual(assign('007 viewer', 'bob viewer'));
});

test('an import with bad rows lists each with its line, and imports none of the good ones', () => {
  const { run, file, stored, tasks } = workplace();
  run(['policy', 'import', tasks]);
  const before = stored();
  const { status, stdout, stderr } = run([
    'policy',
    'import',
    file('a.csv', 'user,role\ndan,viewer\neve,veiwer\n,boss\nfay,boss'),
  ]);
  expect([status, stdout, stderr]).toEqual([
    1,
    '',
    expect.stringMatching(
      /2 problems:\n {2}line 3: .*Did you mean "viewer"\?\n {2}line 4: This row has no user/,
    ),
  ]);
  expect(run(['policy', 'import', file('b.csv', 'user,role\ndan,viewer\n,boss')]).status).toBe(1);
  expect(stored()).toEqual(before);
});

test('a long import shows its progress, and a file past 64 MB is refused unread', () => {
  const { run, file, stored, tasks } = workplace();
  run(['policy', 'import', tasks]);
  const rows = Array.from({ length: 100_000 }, (_, index) => `user${index},viewer\n`);
  expect(run(['policy', 'import', file('a.csv', `user,role\n${rows.join('')}`)]).stderr).toMatch(
    /Reading 1.6 MB…\nRead 100,000 lines…\nChecking and saving…/,
  );
  expect(stored().assignments).toHaveLength(100_004);
  const huge = file('huge.csv', '');
  truncateSync(huge, 2 ** 33);
  expect(run(['policy', 'import', huge])).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('larger than 64 MB'),
  });
});

test('what cannot run exits with 2, and makes no database', () => {
  const { database, run, tasks } = workplace();
  expect(gateweave(['policy', 'export'])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('DATABASE_URL is not set'),
  });
  for (const [args, message] of [
    [['export'], 'no store at'],
    [['import', 'none.csv'], 'no file "none.csv"'],
    [['convert', tasks], '--to'],
  ])
    expect(run(['policy', ...args])).toMatchObject({ status: 2, stderr: expect.stringContaining(message) });
  expect(existsSync(database)).toBe(false);
});

test("an administrator who was made before the site's first start is kept by its seed", async () => {
  const { database, run } = workplace();
  run(['admin', 'create', 'root', '--no-account']);
  const { policy, accounts } = await temporaryStore(database);
  expect([await policy.seed(TASKS), await policy.seed(TASKS)]).toEqual([true, false]);
  expect((await policy.current()).document.assignments).toEqual([
    ...TASKS.assignments,
    ...assign('root Administrator'),
  ]);
  await accounts.setDisabled((await accounts.register('gone', 'a long password')).id, true);
  for (const name of ['Gone', ' ']) expect(run(['admin', 'create', name, '--no-account']).status).toBe(2);
});

test('the first administrator is made by a command, which has no default password and takes over no account or role', async () => {
  const { database, run, file, stored } = workplace();
  run([
    'policy',
    'import',
    file('a.yaml', 'roles:\n  Administrator: { permissions: [{ action: read, resource: Task }] }'),
  ]);
  for (const [input, message] of [
    ['', 'No password'],
    ['short\n', 'from 8 to 256'],
  ])
    expect(run(['admin', 'create', 'Root'], input).stderr).toContain(message);
  expect(run(['admin', 'create', 'Root'], 'a long password\r\n').stdout).toBe(
    '"root" is an administrator, with the role "Administrator 2".\n',
  );
  const { accounts } = await temporaryStore(database);
  await accounts.register('squatter', 'their own password');
  expect([
    run(['admin', 'create', 'squatter'], 'a long password\n').status,
    (await accounts.verify('root', 'a long password')).id,
  ]).toEqual([2, 'root']);
  run(['admin', 'create', 'Outside|7', '--no-account']);
  expect(stored().assignments).toEqual(
    ['root', 'Outside|7'].map((user) => ({ user, role: 'Administrator 2' })),
  );
});
