import { randomUUID } from 'node:crypto';
import type { Visit } from 'gateweave';
import type { Authenticator } from './authenticator.js';

/** What a visitor is told about a code that does not count. */
export const WRONG_CODE = 'That code is wrong, or was used before.';

const HOUR = 60 * 60_000;

/** The states through which `stepUp` leads a subject who has no authenticator yet. */
export const ENROLMENT_STATES = {
  OfferKey: { on: { offered: 'Enrol' } },
  Enrol: {
    on: { submit: 'VerifyEnrolment', cancel: 'Cancelled' },
    meta: { title: 'Set up two-step verification' },
  },
  VerifyEnrolment: { on: { enrolled: 'ShowRecoveryCodes', invalid: 'Enrol', alreadyEnrolled: 'AskCode' } },
  VerifySaved: { on: { saved: 'OK', unsaved: 'ShowRecoveryCodes' } },
  ShowRecoveryCodes: { on: { continue: 'MarkSaved' }, meta: { title: 'Save your recovery codes' } },
  MarkSaved: { on: { saved: 'OK' } },
} as const;

/** Tells the page which key to show. It is an effect, since only an effect is sure to learn the browser. */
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
  // The visitor may have scanned the key just before the hour changed, and reloaded the page after.
  for (const { key } of [offer, await offerTo(visit, app, issuer, -1)]) {
    if (!(await app.spendCode(key, visit.input.code, visit.now()))) continue;
    if (!(await app.enrol(key))) return 'alreadyEnrolled';
    const recoveryCodes = await app.recoveryCodes.renew(visit.client.browser, visit.now());
    await rememberCode(visit, app);
    visit.explain({ data: { recoveryCodes } });
    return 'enrolled';
  }
  visit.explain({ detail: WRONG_CODE, data: offer });
  return 'invalid';
}

/** Whether this browser has left the page of recovery codes unanswered, as by a reload. The page is then told them again. */
export async function verifySaved(visit: Visit, app: Authenticator): Promise<'saved' | 'unsaved'> {
  const recoveryCodes = await app.recoveryCodes.unsaved(visit.client.browser, visit.now());
  if (recoveryCodes) visit.explain({ data: { recoveryCodes } });
  return recoveryCodes ? 'unsaved' : 'saved';
}

/** Notes in the session that a code for the enrolled key was given now. */
export async function rememberCode({ renewSession, now }: Visit, app: Authenticator): Promise<void> {
  await renewSession({ stepUp: { key: await app.fingerprint(), at: now() } });
}

/** One browser is offered one key for an hour, so that a reload changes nothing. The notes carry the page's own key to its reply. */
function offerTo(
  { notes, client, now }: Visit,
  app: Authenticator,
  issuer: string,
  hoursLater = 0,
): ReturnType<Authenticator['offer']> {
  notes.enrolmentNonce ??= client.browser ?? randomUUID();
  notes.enrolmentHour ??= Math.floor(now() / HOUR);
  return app.offer(`${notes.enrolmentNonce} ${Number(notes.enrolmentHour) + hoursLater}`, issuer);
}
