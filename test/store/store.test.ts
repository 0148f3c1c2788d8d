import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { promisify } from 'node:util';
import { openStore } from 'gateweave/store';
import { describe, expect, test, vi } from 'vitest';
import { MINUTE, stopClock } from '../support/clock.js';
import { dump, temporaryFile, temporaryStore, withDatabase } from '../support/stores.js';

const sessionsOf = ({ sessions }) =>
  Object.fromEntries(
    ['get', 'set', 'touch', 'destroy'].map((name) => [name, promisify(sessions[name].bind(sessions))]),
  );
const lasting = (milliseconds) => ({ cookie: { expires: new Date(Date.now() + milliseconds) }, cart: 1 });

describe('opening', () => {
  test("makes folders and a private file, keeps its data, and leaves an application's tables alone", async () => {
    const file = `${temporaryFile()}/deeper/a b.db`;
    const first = await openStore(`sqlite:${file}`);
    const secret = await first.secret('one');
    await first.close();
    expect(statSync(file).mode & 0o077).toBe(0);
    withDatabase(file, (database) => database.exec('create table own (id); insert into own values (1)'));
    const second = await temporaryStore(file);
    expect([await second.secret('one'), dump(file).own]).toEqual([secret, [{ id: 1 }]]);
    expect(await second.secret('two')).not.toBe(secret);
  });

  test.each(['wal', 'delete'])('refuses a newer database in %s mode, untouched', async (mode) => {
    const file = temporaryFile();
    await (await openStore(`sqlite:${file}`)).close();
    withDatabase(file, (database) =>
      database.exec(`update gateweave_version set version = 99; pragma journal_mode = ${mode}`),
    );
    const before = readFileSync(file);
    await expect(openStore(`sqlite:${file}`)).rejects.toThrow(/version 99, newer.*Upgrade/);
    expect(readFileSync(file).equals(before)).toBe(true);
    expect(readdirSync(dirname(file))).toEqual(['test.db']);
  });

  test('leaves nothing of a migration that fails', async () => {
    const file = temporaryFile();
    withDatabase(file, (database) => database.exec('create table gateweave_marks (other)'));
    await expect(openStore(`sqlite:${file}`)).rejects.toThrow(/already exists/);
    expect(dump(file)).toEqual({ marks: [], version: [] });
  });

  test('names what is wrong with a file or a URL, and repeats no password', async () => {
    const file = temporaryFile();
    writeFileSync(file, 'These are my notes, and no database at all.');
    await expect(openStore(`sqlite:${file}`)).rejects.toThrow(/not a database.*Check the path/);
    expect(readFileSync(file, 'utf8')).toMatch(/^These are/);
    await expect(openStore('mysql://user:hunter2@localhost/db')).rejects.toThrow(
      /^(?!.*hunter2).*has mysql:/,
    );
    await expect(openStore('postgres://user:12/hunter2@x/db?host=/nonexistent')).rejects.toThrow(
      /^(?!.*hunter2)Cannot open/,
    );
    for (const url of ['app.db', 'sqlite:', undefined])
      await expect(openStore(url)).rejects.toThrow(/sqlite:data\/app.db/);
  });
});

test('expired rows are swept each minute, and the others stay', async () => {
  const file = temporaryFile();
  const interval = vi.spyOn(globalThis, 'setInterval');
  const wait = stopClock();
  const store = await temporaryStore(file);
  for (const [name, life] of [
    ['brief', MINUTE],
    ['long', 60 * MINUTE],
  ]) {
    const expiresAt = Date.now() + life;
    await sessionsOf(store).set(name, lasting(life));
    await store.flows.spend(name, 0, expiresAt);
    await store.counters.increment(name, life, Date.now());
    await store.quotas.charge(
      { quota: 'q', subject: 's' },
      { item: name, cost: 1, expiresAt },
      5,
      Date.now(),
    );
    await store.marks('m', 's').add(name, name === 'brief' ? expiresAt : undefined);
  }
  wait(MINUTE);
  await interval.mock.calls.find(([, every]) => every === MINUTE)[0]();
  const { sessions, flows, counters, charges, marks } = dump(file);
  expect([sessions, flows, counters, charges, marks].map((rows) => rows.length)).toEqual([1, 1, 1, 1, 1]);
});

describe('sessions', () => {
  test('expire, unless they are touched', async () => {
    const wait = stopClock();
    const { get, set, touch } = sessionsOf(await temporaryStore());
    await Promise.all([set('idle', lasting(MINUTE)), set('busy', lasting(MINUTE))]);
    wait(MINUTE / 2);
    await touch('busy', lasting(MINUTE));
    wait(MINUTE / 2);
    expect([await get('idle'), (await get('busy')).cart]).toEqual([null, 1]);
  });

  test('follow a touch that shortens their life, and are not revived by one', async () => {
    const wait = stopClock();
    const { get, set, touch } = sessionsOf(await temporaryStore());
    await Promise.all([set('read', lasting(60 * MINUTE)), set('unread', lasting(60 * MINUTE))]);
    await get('read');
    await Promise.all([touch('read', lasting(MINUTE)), touch('unread', lasting(MINUTE))]);
    wait(MINUTE);
    for (const id of ['read', 'unread', 'unknown']) {
      await touch(id, lasting(MINUTE));
      expect(await get(id)).toBeNull();
    }
  });

  test("take a touch's cookie, and none of its other values", async () => {
    stopClock();
    const { get, set, touch } = sessionsOf(await temporaryStore());
    const cookieOf = (originalMaxAge) => ({
      originalMaxAge,
      expires: new Date(Date.now() + originalMaxAge).toISOString(),
    });
    await set('id', { cookie: cookieOf(60 * MINUTE), cart: 2 });
    for (const maxAge of [MINUTE, 60 * MINUTE]) {
      await touch('id', { cookie: cookieOf(maxAge), cart: 1 });
      expect(await get('id')).toEqual({ cookie: cookieOf(maxAge), cart: 2 });
    }
  });

  test('cannot be written back once destroyed, and are not stored under their ids', async () => {
    const file = temporaryFile();
    const { get, set, touch, destroy } = sessionsOf(await temporaryStore(file));
    await set('the-session-id', lasting(MINUTE));
    expect(JSON.stringify(dump(file))).not.toContain('the-session-id');
    await destroy('the-session-id');
    await set('the-session-id', lasting(MINUTE));
    await touch('the-session-id', lasting(MINUTE));
    expect(await get('the-session-id')).toBeNull();
  });
});

test('an account can be named by an e-mail address, with either apostrophe', async () => {
  const { accounts } = await temporaryStore();
  for (const name of ["o'neil@example.com", `_r&d=1@${'a'.repeat(60)}.example`])
    expect((await accounts.register(name, 'long enough')).id).toBe(name);
  expect((await accounts.verify('O’Neil@example.com ', 'long enough')).id).toBe("o'neil@example.com");
  for (const name of ['../a@example.com', '=1@example.com', 'a<b@example.com', `a@${'b'.repeat(253)}`])
    await expect(accounts.register(name, 'long enough')).rejects.toThrow(/an e-mail address/);
});

test('accounts hold salted hashes and attributes, and one of two who want a name gets it', async () => {
  const file = temporaryFile();
  const { accounts } = await temporaryStore(file);
  const results = await Promise.allSettled(
    ['a', 'A', 'b'].map((name) => accounts.register(name, 'caf\u00e9 au lait', { id: 'root', level: 2 })),
  );
  expect(results.map(({ status }) => status).sort()).toEqual(['fulfilled', 'fulfilled', 'rejected']);
  const hashes = dump(file).accounts.map((row) => row.password_hash);
  expect(new Set(hashes).size).toBe(2);
  expect(hashes[0]).toMatch(/^scrypt\$32768\$8\$3\$/);
  expect(await accounts.verify('a', 'cafe\u0301 au lait')).toMatchObject({ id: 'a', level: 2 });
  await accounts.setDisabled('B', true);
  for (const [name, password] of [
    ['a', 'wrong'],
    ["' or 1=1 --", 'x'],
    ['b', 'caf\u00e9 au lait'],
  ]) {
    expect(await accounts.verify(name, password)).toBeUndefined();
  }
});

test('a refund from the last period leaves the charge of this one', async () => {
  const { quotas } = await temporaryStore();
  const account = { quota: 'q', subject: 's' };
  const [old, current] = [100, 200].map((expiresAt) => ({ item: 'a', cost: 1, expiresAt }));
  await quotas.charge(account, old, 1, 50);
  await quotas.charge(account, current, 1, 150);
  await quotas.refund(account, old);
  expect(await quotas.charges(account, 150)).toEqual([current]);
});
