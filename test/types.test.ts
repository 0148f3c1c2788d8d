import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';

test.each([
  ['state or event', 'test/types'],
  ['action or resource', 'test/types/actions'],
])('a misspelt %s is a compile error, and right declarations compile', (_what, project) => {
  const tsc = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', project], {
    encoding: 'utf8',
  });
  expect(tsc.stdout).toBe('');
  expect(tsc.status).toBe(0);
});
