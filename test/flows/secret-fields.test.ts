import express from 'express';
import { node } from 'gateweave';
import { guard } from 'gateweave/express';
import { expect, test, vi } from 'vitest';
import { open } from '../support/http.js';
import { gate, question, siteOf } from '../support/sites.js';
import { echo, serve } from '../support/stacks.js';

async function isKept(name, lists = {}, observe = () => {}) {
  const show = echo();
  const form = node('Form', { path: '/x', methods: ['POST'], show, ...lists });
  const site = siteOf([form], [question('Sure', [form])]);
  site.observe(observe);
  const client = await open(site);
  const { status, json } = await client.reply(await client.post('/x', { [name]: 'Tiddles' }), 'yes');
  expect([status, json?.body]).toEqual(
    show.mock.calls.length > 0 ? [200, { [name]: 'Tiddles' }] : [409, undefined],
  );
  return status === 200;
}

test.each(
  'secretary companySecretary secretariat courseCode discountCode airport_code sourceCode codeOfConduct zipCode barcode user[postCode] tokenizer maxTokens passport boardingPass _csrf authorCode'.split(
    ' ',
  ),
)('a form with the field %s can be confirmed', async (name) => {
  expect(await isKept(name)).toBe(true);
});

test.each(
  'password newpassword accesstoken clientSecret secretAnswer secretaryPassword code Code code1 user[code] codes[0] verificationCode verificationcode smsCode auth_code 2faCode twoFactorCode recoveryCodes code[value] enteredCode code_input otp cardPin'.split(
    ' ',
  ),
)('a form with the field %s is never kept', async (name) => {
  expect(await isKept(name)).toBe(false);
});

test("a node's own lists overrule the names, and its secret fields are in no trace", async () => {
  const traces = [];
  expect(await isKept('code', { plainFields: ['code'] })).toBe(true);
  expect(await isKept('pet', { secretFields: ['pet'], plainFields: ['pet'] })).toBe(false);
  expect(await isKept('user[pet]', { secretFields: ['pet'] }, (trace) => traces.push(trace))).toBe(false);
  await vi.waitFor(() => expect(traces).toHaveLength(2));
  expect(JSON.stringify(traces)).not.toContain('Tiddles');
  expect(() => siteOf([node('Form', { secretFields: 'pet' })])).toThrow(/an array of strings/);
});

test('a field that one node lists as secret is not in the trace of another guard', async () => {
  const [area, form, traces] = [node('Area', {}), node('Form', { secretFields: ['pet'] }), []];
  const site = siteOf([area, form], [gate('Any', [area, form])]);
  site.observe((trace) => traces.push(trace));
  const client = await serve(express, (app) =>
    app.use(guard(site, area)).post('/x', guard(site, form), echo()),
  );
  await client.post('/x', { pet: 'Tiddles' });
  await vi.waitFor(() => expect(traces).toHaveLength(2));
  expect(JSON.stringify(traces)).not.toContain('Tiddles');
});
