import { readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { dirname, join } from 'node:path';

/** A file that the build has bundled for a browser, by its path under `dist`. */
export function readBuilt(path: string): Promise<string> {
  const root = dirname(createRequire(import.meta.url).resolve('gateweave/package.json'));
  return readFile(join(root, 'dist', path), 'utf8');
}
