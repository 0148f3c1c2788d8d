import { readFileSync, writeFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished } from 'vitest';
import { startServer } from '../support/demo.js';
import { Client } from '../support/http.js';
import { temporaryFile, temporaryStore } from '../support/stores.js';

const WORKERS = 4;
const MOST_REQUESTS = 200_000;

/** Servers on one database, a bounded load on them, and the check of all that must hold afterwards. */
export function scenario(url, allowance) {
  const log = temporaryFile();
  writeFileSync(log, '');
  const servers = [];
  const acknowledged = { item: [], mark: [], hire: [] };
  const outcomes = new Map();
  let [sent, running, workers] = [0, false, []];

  // A stranger has no role, and must never get anything.
  const kinds = [
    ['item', 'ann', 'GET', 'items'],
    ['mark', 'bob', 'POST', 'marks'],
    ['item', 'ann', 'GET', 'items'],
    ['item', 'stranger', 'GET', 'items'],
    ['hire', 'bob', 'POST', 'hire'],
  ];
  async function send(
    { origin },
    id = `n${++sent}`,
    [kind, user, method, path] = kinds[sent % kinds.length],
  ) {
    const response = await new Client(origin, { 'x-user': user })
      .send(method, `/${path}/${id}`)
      .catch(() => undefined);
    const outcome = response?.status ?? 'cut';
    outcomes.set(outcome, (outcomes.get(outcome) ?? 0) + 1);
    if (outcome === 200) acknowledged[kind].push(id);
    return outcome;
  }
  const stop = () => {
    running = false;
    return Promise.all(workers);
  };
  onTestFinished(stop);

  return {
    servers,
    outcomes,
    acknowledged,
    send,
    stop,
    start: () =>
      startServer(['test/support/ledger-server.js'], url, { SHOWN: log, ALLOWANCE: String(allowance) }),
    shown: () =>
      readFileSync(log, 'utf8')
        .split('\n')
        .filter(Boolean)
        .map((line) => line.split(' ')),
    load() {
      running = true;
      workers = Array.from({ length: WORKERS }, async () => {
        while (running && sent < MOST_REQUESTS)
          await send(servers[sent % servers.length]).then(() => sleep(5));
      });
    },
    async check() {
      await stop();
      const store = await temporaryStore(url);
      const charged = (await store.quotas.charges({ quota: 'Limit', subject: 'ann' }, Date.now())).map(
        ({ item }) => item,
      );
      const { document, revision } = await store.policy.current();
      const missing = (wanted, found) => [...new Set(wanted)].filter((one) => !found.includes(one));
      expect(
        this.shown().filter(([user]) => user === 'stranger'),
        'shown without a role',
      ).toEqual([]);
      expect(
        missing(
          this.shown()
            .filter(([, name]) => name === 'item')
            .map(([, , id]) => id),
          charged,
        ),
        'shown without a charge',
      ).toEqual([]);
      expect(charged.length).toBeLessThanOrEqual(allowance);
      expect(missing(acknowledged.item, charged), 'lost charges').toEqual([]);
      expect(missing(acknowledged.mark, await store.marks('test', 'bob').list()), 'lost marks').toEqual([]);
      expect(
        missing(
          acknowledged.hire,
          document.assignments.map(({ user }) => user),
        ),
        'lost assignments',
      ).toEqual([]);
      expect(
        [document.assignments.length - 1, (await store.policy.history({ limit: 1e6 })).length],
        'half a change',
      ).toEqual([revision, revision]);
      expect(missing(outcomes.keys(), [200, 403, 429, 503, 'cut']), 'other answers').toEqual([]);
      for (const ids of Object.values(acknowledged)) expect(ids.length).toBeGreaterThan(0);
      return charged.length;
    },
  };
}
