import assert from 'node:assert/strict';
import { fork } from 'node:child_process';
import { once } from 'node:events';
import { connect } from 'node:net';

const CONNECTIONS = 4;
const ANSWER = '"favorite":true}';

/** Starts a contender, logs on, and gives the functions that load it and stop it. */
export async function start(...settings) {
  const child = fork(new URL('servers.js', import.meta.url), settings, {
    execArgv: ['--expose-gc'],
  });
  const hear = async () => (await Promise.race([once(child, 'message'), ended]))[0];
  const ended = once(child, 'exit').then(() =>
    Promise.reject(new Error(`The contender ${settings[0]} has ended.`)),
  );
  ended.catch(() => {});
  const { port } = await hear();
  const [cookie] = (await fetch(`http://127.0.0.1:${port}/login`, { method: 'POST' })).headers
    .get('set-cookie')
    .split(';');
  const request = `GET /books/1 HTTP/1.1\r\nHost: 127.0.0.1\r\nCookie: ${cookie}\r\n\r\n`;
  const ask = (collect) => child.send({ collect }) && hear();

  return {
    /** Sends requests, and gives the server's CPU time in µs and its queries, for each. */
    async load(count) {
      const before = await ask(false);
      await Promise.all(Array.from({ length: CONNECTIONS }, () => send(port, request, count / CONNECTIONS)));
      const after = await ask(false);
      return { cpu: (after.cpu - before.cpu) / count, queries: (after.queries - before.queries) / count };
    },
    heap: async () => (await ask(true)).heap,
    stop: () => child.kill(),
  };
}

/** On a bare socket, so that the client leaves the processor to the server. Every answer must be the book. */
async function send(port, request, count) {
  const socket = connect({ port, host: '127.0.0.1', noDelay: true }).setEncoding('latin1');
  let [left, text] = [count, ''];
  socket.write(request);
  for await (const chunk of socket) {
    text += chunk;
    assert.ok(text.startsWith('HTTP/1.1 200'), text);
    if (!text.endsWith(ANSWER)) continue;
    if (--left <= 0) return;
    text = '';
    socket.write(request);
  }
  assert.fail(`The server closed the connection after: ${text}`);
}
