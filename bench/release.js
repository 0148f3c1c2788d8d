import { execFileSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';

/** Builds an earlier commit under `.data/`, once, and gives the function that imports one of its parts, such as `./verify`. */
export function release(commit) {
  const folder = resolve('.data', `release-${commit}`);
  if (!existsSync(resolve(folder, 'dist'))) {
    const archive = execFileSync('git', ['archive', commit], { maxBuffer: 2 ** 28 });
    mkdirSync(folder, { recursive: true });
    execFileSync('tar', ['-x', '-C', folder], { input: archive });
    execFileSync(process.execPath, ['node_modules/typescript/bin/tsc', '-p', folder, '--noCheck'], {
      stdio: 'inherit',
    });
  }
  const { exports } = JSON.parse(readFileSync(resolve(folder, 'package.json'), 'utf8'));
  return (part) => import(pathToFileURL(resolve(folder, exports[part].default)).href);
}
