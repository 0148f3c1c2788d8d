import { node } from 'gateweave';
import { enrolmentOf, stepUp } from 'gateweave/aspects';
import { visitor } from 'gateweave/testing';
import { TOTP, URI } from 'otpauth';
import { describe, expect, test, vi } from 'vitest';
import { MINUTE, stopClock } from '../support/clock.js';
import { enrol } from '../support/codes.js';
import { byHeader, open } from '../support/http.js';
import { siteOf } from '../support/sites.js';
import { temporaryStore } from '../support/stores.js';

async function vault(issuer = 'Tests') {
  const store = await temporaryStore();
  const page = node('Vault', { path: '/vault', show: vi.fn((_req, res) => res.json({})) });
  const site = siteOf([page], [stepUp({ store, issuer, contains: [page] })]);
  const headers = { accept: 'application/json', 'x-user': 'reader1' };
  const client = Object.assign(await open(site, { store, identify: byHeader }), { headers });
  return { store, site, client, show: page.show, other: client.other(headers) };
}

const scan = ({ json }) => new TOTP({ secret: json.data.key });
const type = async (client, phone) =>
  client.reply(await client.get('/vault'), 'submit', { code: phone.generate() });

describe('a key that was scanned', () => {
  test.each([0, 2, 61])('counts after a reload %i minutes later', async (minutes) => {
    const wait = stopClock('2030-03-10T12:58:30Z');
    const { client } = await vault();
    const phone = scan(await client.get('/vault'));
    wait(minutes * MINUTE);
    expect((await type(client, phone)).json.data.recoveryCodes).toHaveLength(10);
  });

  test('does not count in another browser, hours later, or once it has been removed', async () => {
    const wait = stopClock();
    const { client, other, store } = await vault();
    const old = scan(await client.get('/vault'));
    expect((await type(other, old)).json.state).toBe('StepUp.Enrol');
    wait(120 * MINUTE);
    expect((await type(client, old)).json.state).toBe('StepUp.Enrol');
    const lost = scan(await client.get('/vault'));
    await type(client, lost);
    await enrolmentOf(store, 'reader1').remove();
    wait(MINUTE);
    expect((await type(client, lost)).json.state).toBe('StepUp.Enrol');
  });
});

test('recovery codes are shown again to their browser, until it says that they are saved', async () => {
  const wait = stopClock();
  const { client, other, show } = await vault();
  const phone = scan(await client.get('/vault'));
  const { data } = (await type(client, phone)).json;
  expect((await client.get('/vault')).json.data).toEqual(data);
  wait(10 * MINUTE);
  const late = await type(client, phone);
  expect([late.json.data, show.mock.calls]).toEqual([data, []]);
  const [code] = data.recoveryCodes;
  expect((await other.reply(await other.get('/vault'), 'submit', { code })).status).toBe(200);
  expect((await client.get('/vault')).json.data.recoveryCodes).toEqual(data.recoveryCodes.slice(1));
  expect((await client.reply(late, 'continue')).status).toBe(200);
  expect((await client.get('/vault')).status).toBe(200);
});

test.each([
  ['Library: Staff', 'reader1', 'reader1'],
  ['Library', 'oidc:7', 'oidc:7'],
  ['Library: Staff', 'oidc:7', 'oidc_7'],
  ['Bücher / 100% + more?', "o'neil+x@example.com", "o'neil+x@example.com"],
])('an authenticator reads the issuer %j for %j', async (issuer, id, account) => {
  const { site } = await vault(issuer);
  const { uri } = (await site.visit('Vault', { subject: { id } })).explanation.data;
  const label = decodeURIComponent(new URL(uri).pathname.slice(1));
  expect([account, `${issuer}:${account}`]).toContain(label);
  expect(URI.parse(uri)).toMatchObject({ issuer, label: account });
});

test('a code counts however it is typed', async () => {
  const { site } = await vault();
  const { app, recoveryCodes } = await enrol(site, 'Vault');
  const inDigits = (zero) => (code) =>
    code.replace(/\d/g, (digit) => String.fromCodePoint(zero + Number(digit)));
  const ways = [
    ...[0xff10, 0x660, 0x6f0, 0x966].map(inDigits),
    ...['\u00a0', '–', '.', '\u200b'].map(
      (sign) => (code) => `\u200e${code.slice(0, 3)}${sign}${code.slice(3)}\n`,
    ),
    Number,
  ];
  const misread = recoveryCodes.map(
    (code) => () => code.replaceAll('o', '0').replaceAll('l', '1').replaceAll('-', '—'),
  );
  for (const [step, way] of [...ways, ...misread].entries()) {
    const now = Date.now() + step * MINUTE;
    const reader = visitor(site, { subject: { id: 'reader1' }, now });
    await reader.visit('Vault');
    await reader.answer('submit', { code: way(app.generate({ timestamp: now })) });
    reader.assertShown();
  }
});
