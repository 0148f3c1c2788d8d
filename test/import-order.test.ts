// The real linter and its real configuration, on a few scratch files.
import { spawnSync } from 'node:child_process';
import { copyFileSync, mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join, resolve } from 'node:path';
import { afterAll, beforeAll, expect, test } from 'vitest';

const value = (from) => `import { a } from '${from}';\nexport const b = a;\n`;
const type = (from) => `import type { A } from '${from}';\nexport type B = A;\n`;

const REFUSED = [
  ['an upward import', 'src/model/value.ts', value('../policy/a.js')],
  ['an upward import of a type', 'src/model/type.ts', type('../policy/a.js')],
  ['an upward import from a subfolder', 'src/formats/sub/value.ts', value('../../verify/a.js')],
  ['an upward import of a type from a subfolder', 'src/run/sub/type.ts', type('../../flow/a.js')],
  ['an upward re-export', 'src/weave/again.ts', "export { a } from '../run/a.js';\n"],
  ['an upward dynamic import', 'src/weave/later.ts', "export const a = import('../run/a.js');\n"],
  ['the site from below it', 'src/flow/uses-site.ts', value('../site.js')],
  ['Express from the site', 'src/site.ts', value('./express/a.js')],
  ['the entry point from inside', 'src/admin/entry.ts', value('../index.js')],
  ['a public name from inside', 'src/policy/public.ts', value('gateweave/store')],
  ['the store from src/express/', 'src/express/store.ts', value('../store/a.js')],
  ['src/express/ from the store', 'src/store/express.ts', value('../express/a.js')],
  ['express in src/flow/', 'src/flow/express.ts', type('express')],
  ['express-session in src/flow/', 'src/flow/session.ts', type('express-session')],
  ['node:http in src/flow/', 'src/flow/http.ts', value('node:http')],
  ['an aspect from src/', 'src/cli/aspect.ts', value('../../aspects/a.js')],
  ['a private name from an aspect', 'aspects/private.ts', value('../src/model/a.js')],
  ['a private name from a demo', 'demo/one/private.ts', value('../../src/model/a.js')],
  ['the aspects from a node', 'nodes/aspects.ts', value('gateweave/aspects')],
  ['an import from a folder that has no rule yet', 'src/unlisted/model.ts', value('../model/a.js')],
  ['an import of such a folder', 'src/cli/unlisted.ts', value('../unlisted/a.js')],
];
const ALLOWED = [
  ['a downward import', 'src/policy/down.ts', value('../model/a.js')],
  ['a downward import from a subfolder', 'src/admin/sub/down.ts', type('../../store/a.js')],
  ["a subfolder's import from its own folder", 'src/admin/sub/own.ts', value('../a.js')],
  ['the site from above it', 'src/express/uses-site.ts', value('../site.js')],
  ['the nodes from an aspect', 'aspects/nodes.ts', value('gateweave/nodes')],
];
const CYCLE = [
  ['', 'src/model/one.ts', "import type { Two } from './two.js';\nexport type One = Two[];\n"],
  ['', 'src/model/two.ts', "import type { One } from './one.js';\nexport type Two = { one: One };\n"],
];

let folder: string;
let diagnostics: { category: string; location: { path: string } }[];

beforeAll(() => {
  folder = mkdtempSync(join(tmpdir(), 'gateweave-imports-'));
  for (const file of ['biome.json', '.gitignore']) copyFileSync(file, join(folder, file));
  for (const [, file, text] of [...REFUSED, ...ALLOWED, ...CYCLE]) {
    mkdirSync(dirname(join(folder, file)), { recursive: true });
    writeFileSync(join(folder, file), text);
  }
  const biome = resolve('node_modules/@biomejs/biome/bin/biome');
  const { stdout } = spawnSync(
    process.execPath,
    [biome, 'lint', '--reporter=json', '--max-diagnostics=none'],
    {
      cwd: folder,
      encoding: 'utf8',
    },
  );
  ({ diagnostics } = JSON.parse(stdout));
});
afterAll(() => rmSync(folder, { recursive: true, force: true }));

const rulesBrokenBy = (file) =>
  diagnostics
    .filter(({ location }) => location.path.replaceAll('\\', '/') === file)
    .map(({ category }) => category);

test.each(REFUSED)('the linter refuses %s', (_what, file) => {
  expect(rulesBrokenBy(file)).toContain('lint/style/noRestrictedImports');
});

test('the linter refuses a cycle of types', () => {
  expect(rulesBrokenBy('src/model/one.ts')).toEqual(['lint/suspicious/noImportCycles']);
});

test.each(ALLOWED)('the linter allows %s', (_what, file) => {
  expect(rulesBrokenBy(file)).toEqual([]);
});
