import { randomUUID } from 'node:crypto';
import type { Visit } from 'gateweave';
import type { Authenticator } from './authenticator.js';

/** What a visitor is told about a code that does not count. */
export const WRONG_CODE = 'That code is wrong, or was used before.';

/** The states through which `stepUp` leads a subject who has no authenticator yet. */
export const ENROLMENT_STATES = {
  OfferKey: { on: { offered: 'Enrol' } },
  Enrol: {
    on: { submit: 'VerifyEnrolment', cancel: 'Cancelled' },
    meta: { title: 'Set up two-step verification' },
  },
  VerifyEnrolment: { on: { enrolled: 'ShowRecoveryCodes', invalid: 'Enrol', alreadyEnrolled: 'AskCode' } },
  ShowRecoveryCodes: { on: { continue: 'OK' }, meta: { title: 'Save your recovery codes' } },
} as const;

/** Tells the page which key to show. */
export async function offerKey(visit: Visit, app: Authenticator, issuer: string): Promise<'offered'> {
  visit.explain({ data: await offerTo(visit, app, issuer) });
  return 'offered';
}

/** Enrols the key on offer, if the visitor's code shows that their app has it. */
export async function verifyEnrolment(
  visit: Visit,
  app: Authenticator,
  issuer: string,
): Promise<'enrolled' | 'invalid' | 'alreadyEnrolled'> {
  if (await app.fingerprint()) return 'alreadyEnrolled';
  const offer = await offerTo(visit, app, issuer);
  if (!(await app.spendCode(offer.key, visit.input.code, visit.now()))) {
    visit.explain({ detail: WRONG_CODE, data: offer });
    return 'invalid';
  }
  const recoveryCodes = await app.enrol(offer.key);
  if (!recoveryCodes) return 'alreadyEnrolled';
  await rememberCode(visit, app);
  visit.explain({ data: { recoveryCodes } });
  return 'enrolled';
}

/** Notes in the session that a code for the enrolled key was given now. */
export async function rememberCode({ renewSession, now }: Visit, app: Authenticator): Promise<void> {
  await renewSession({ stepUp: { key: await app.fingerprint(), at: now() } });
}

// The nonce is a note, which the flow carries to the reply.
function offerTo({ notes }: Visit, app: Authenticator, issuer: string): ReturnType<Authenticator['offer']> {
  notes.enrolmentNonce ??= randomUUID();
  return app.offer(String(notes.enrolmentNonce), issuer);
}
