import { expect, test } from 'vitest';
import { startServer } from '../support/demo.js';
import { Client } from '../support/http.js';
import { dump, temporaryFile } from '../support/stores.js';

test('100,000 anonymous requests leave memory and the database flat', async () => {
  const file = temporaryFile();
  const { origin } = await startServer(['--expose-gc', 'test/support/metered-server.js'], file);
  const kinds = [
    (client, path) => client.get(path),
    (client, path) => client.get(path, { headers: { accept: 'application/json' } }),
    (client, path) => client.post(path, { text: path }),
    (client, path) =>
      client.get(path, { headers: { cookie: `connect.sid=${path}; gateweave.browser=${path}` } }),
  ];
  let sent = 0;
  const flood = async (total) => {
    const worker = async () => {
      while (sent < total) {
        const { status } = await kinds[sent % kinds.length](new Client(origin), `/items/${sent++}`);
        if (status !== 401) throw new Error(`An anonymous request got ${status}.`);
      }
    };
    await Promise.all(Array.from({ length: 8 }, worker));
    return { ...(await new Client(origin).get('/state')).json, rows: dump(file) };
  };

  const warm = await flood(5000);
  const after = await flood(105_000);
  console.log(`The heap went from ${warm.heap} to ${after.heap} bytes.`);
  expect(after.rows).toEqual(warm.rows);
  expect([after.rows.sessions, after.rows.flows, after.shown]).toEqual([[], [], 0]);
  // Even 16 bytes kept for each request would show.
  expect(after.heap - warm.heap).toBeLessThan(1_500_000);
}, 900_000);
