import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { onTestFinished } from 'vitest';
import { toUrl } from './stores.js';

/** Starts the built demo as a process of its own, and waits for its address. */
export const startDemo = (file, env, ...name) => startServer(['dist/demo/start.js', ...name], file, env);

/** Starts a script that takes the demo's settings and prints its address as the demo does. */
export async function startServer(args, file, env = {}, cwd = '.') {
  const child = spawn(process.execPath, args, {
    cwd,
    env: { PATH: process.env.PATH, PORT: '0', DATABASE_URL: toUrl(file), ...env },
  });
  const closed = once(child, 'close');
  const kill = (signal = 'SIGKILL') => {
    child.kill(signal);
    return closed;
  };
  onTestFinished(() => kill());
  let errors = '';
  child.stderr.on('data', (chunk) => {
    errors += chunk;
  });
  for await (const line of createInterface(child.stdout)) {
    const origin = /^listening on (http:\/\/127\.0\.0\.1:\d+)$/.exec(line)?.[1];
    if (origin) return { origin, kill, errors: () => errors };
  }
  const [code] = await closed;
  throw new Error(`The server ended with ${code}: ${errors}`);
}
