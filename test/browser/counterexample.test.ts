import express from 'express';
import { inspector } from 'gateweave/inspector';
import { traceFile, verify } from 'gateweave/verify';
import { expect, test } from 'vitest';
import { audit, useChromium } from '../support/chromium.js';
import { listen } from '../support/http.js';
import { siteOf } from '../support/sites.js';
import { tangledSite } from '../support/tangle.js';

const newProfile = useChromium();

test('a counterexample opens in the inspector of any site, with its way lit', async () => {
  const { site, target } = tangledSite();
  const [finding] = verify(site, {
    claims: [{ node: target.name, onlyAfter: 'Tangle; end.Fetch' }],
  }).findings;
  const origin = await listen(express().use('/_gateweave', inspector(siteOf([]))));
  const view = await (await newProfile(origin, { viewport: { width: 1440, height: 860 } })).newPage();
  await view.goto('/_gateweave/');
  const buffer = Buffer.from(traceFile(site, finding));
  await view
    .getByLabel('Open…')
    .setInputFiles({ name: 'finding.json', mimeType: 'application/json', buffer });
  await view.locator('.reason', { hasText: finding.message }).waitFor();
  const lit = () =>
    view
      .locator('.state.lit')
      .evaluateAll((all) => all.map((one) => one.closest('[data-state]').dataset.state));
  await expect.poll(lit, { timeout: 15_000 }).toContain('Tangle; end.Wizard.Two');
  expect(await lit()).not.toContain('Tangle; end.Fetch');
  await audit(view, 'counterexample', [[1440, 860, 'light']]);
});
