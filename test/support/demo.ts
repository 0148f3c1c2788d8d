import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { onTestFinished } from 'vitest';

/** Starts the built demo as a process of its own, and waits for its address. */
export async function startDemo(file, env = {}) {
  const child = spawn(process.execPath, ['dist/demo/start.js'], {
    env: { PATH: process.env.PATH, PORT: '0', DATABASE_URL: `sqlite:${file}`, ...env },
  });
  const closed = once(child, 'close');
  const kill = () => {
    child.kill('SIGKILL');
    return closed;
  };
  onTestFinished(kill);
  let errors = '';
  child.stderr.on('data', (chunk) => {
    errors += chunk;
  });
  for await (const line of createInterface(child.stdout)) {
    const origin = /^listening on (http:\/\/127\.0\.0\.1:\d+)$/.exec(line)?.[1];
    if (origin) return { origin, kill, errors: () => errors };
  }
  const [code] = await closed;
  throw new Error(`The demo ended with ${code}: ${errors}`);
}
