import { spawnSync } from 'node:child_process';

/** Runs the built `gateweave` command. */
export const gateweave = (args, { env = {}, input } = {}) =>
  spawnSync(process.execPath, ['dist/src/cli/main.js', ...args], {
    encoding: 'utf8',
    env: { PATH: process.env.PATH, ...env },
    input,
    maxBuffer: 2 ** 28,
  });
