// released-flows.json holds a session and two waiting pages of version 1, as the first release wrote them. It never changes.
import session from 'express-session';
import { expect, test } from 'vitest';
import { stopClock } from '../support/clock.js';
import { Client, listen } from '../support/http.js';
import { temporaryStore } from '../support/stores.js';
import released from './released-flows.json' with { type: 'json' };
import { releasedApp } from './released-site.js';

async function upgrade() {
  stopClock();
  const [sessions, shown] = [new session.MemoryStore(), []];
  for (const [id, data] of Object.entries(released.sessions)) sessions.set(id, data);
  const origin = await listen(releasedApp(await temporaryStore(), sessions, shown));
  return { shown, client: new Client(origin, { accept: 'application/json' }, released.cookies) };
}

test('a released session is still logged on', async () => {
  const { client, shown } = await upgrade();
  expect([(await client.get('/desk')).status, shown]).toEqual([200, [['reader1', 'GET', undefined]]]);
});

test('a released flow of a GET starts again at its page', async () => {
  const { client, shown } = await upgrade();
  const again = await client.reply({ form: released.get }, 'accept');
  expect([again.json.state, shown]).toEqual(['Confirm.Ask', []]);
  expect((await client.reply(again, 'accept')).status).toBe(200);
});

test('the request that a released flow keeps is not lost, and applies once', async () => {
  const { client, shown } = await upgrade();
  const asked = await client.reply({ form: released.put }, 'accept');
  expect([asked.form.events, shown]).toEqual([['confirm', 'cancel'], []]);
  await client.reply(await client.reply(asked, 'confirm'), 'accept');
  expect([(await client.reply({ form: released.put }, 'accept')).status, shown]).toEqual([
    409,
    [['reader1', 'PUT', 'kept']],
  ]);
});
