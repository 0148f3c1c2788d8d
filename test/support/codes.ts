import { visitor } from 'gateweave/testing';
import { TOTP } from 'otpauth';

/** Enrols a subject through a node that requires step-up, and gives the app and the recovery codes. */
export async function enrol(site, node, id = 'reader1', now = Date.now() - 120_000) {
  const reader = visitor(site, { subject: { id }, now });
  const { explanation } = await reader.visit(node);
  const app = new TOTP({ secret: explanation.data.key });
  const run = await reader.answer('submit', { code: app.generate({ timestamp: now }) });
  return { app, recoveryCodes: run.explanation.data.recoveryCodes };
}
