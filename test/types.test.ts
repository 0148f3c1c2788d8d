import { spawnSync } from 'node:child_process';
import { expect, test } from 'vitest';

test('a misspelt state or event is a compile error, and right declarations compile', () => {
  const tsc = spawnSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', 'test/types'], {
    encoding: 'utf8',
  });
  expect(tsc.stdout).toBe('');
  expect(tsc.status).toBe(0);
});
