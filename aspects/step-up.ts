import { randomUUID } from 'node:crypto';
import { type Aspect, aspect, type Visit } from 'gateweave';
import { codePage, noticePage } from 'gateweave/nodes';
import type { Store } from 'gateweave/store';
import { Authenticator } from './support/authenticator.js';
import { type CommonOptions, type PageOptions, refuseUnknown } from './support/options.js';
import { beginAttempt } from './support/throttle.js';

/** The options of `stepUp`. */
export interface StepUpOptions
  extends CommonOptions,
    PageOptions<'AskCode' | 'Enrol' | 'ShowRecoveryCodes' | 'Cancelled' | 'Throttled' | 'Unidentified'> {
  readonly store: Pick<Store, 'marks' | 'counters' | 'secret'>;
  /** The site's name, as the authenticator app lists it. */
  readonly issuer: string;
  /** For how many milliseconds a code counts in this session. Five minutes by default. */
  readonly maxAge?: number;
  /** Lets a subject who has not enrolled pass. By default they are led through enrolment. */
  readonly optional?: boolean;
}

const MINUTE = 60_000;
const WRONG = 'That code is wrong, or was used before.';

/**
 * Asks for a code from an authenticator app, unless this session gave one recently. Put it inside `accessControl`.
 *
 * @example
 * stepUp({ store, issuer: 'Library', maxAge: 5 * 60_000, contains: [changePassword] });
 */
export function stepUp(options: StepUpOptions): Aspect {
  const {
    name = 'StepUp',
    contains,
    order = [],
    layout,
    pages,
    store,
    issuer,
    maxAge = 5 * MINUTE,
    optional = false,
    ...unknown
  } = options;
  refuseUnknown(name, unknown);
  if (!store?.marks || !issuer)
    throw new TypeError(`"${name}" needs a "store", and an "issuer" that names the site in the app.`);
  if (!(Number.isSafeInteger(maxAge) && maxAge >= 0))
    throw new RangeError(`The maxAge of "${name}" is ${maxAge}. Give whole milliseconds.`);
  const [code, notice] = [codePage(`${name}Code`, { layout }), noticePage(`${name}Notice`, { layout })];
  const appOf = ({ subject }: Visit): Authenticator => new Authenticator(store, subject?.id ?? '');
  // The nonce is a note, which the flow carries to the reply.
  const offerTo = (visit: Visit): ReturnType<Authenticator['offer']> => {
    visit.notes.enrolmentNonce ??= randomUUID();
    return appOf(visit).offer(String(visit.notes.enrolmentNonce), issuer);
  };
  const remember = async (visit: Visit): Promise<void> =>
    visit.renewSession({ stepUp: { key: await appOf(visit).fingerprint(), at: visit.now() } });

  return aspect(name, {
    contains,
    order,
    machine: {
      initial: 'VerifyRecent',
      states: {
        VerifyRecent: {
          on: {
            recent: 'OK',
            stale: 'AskCode',
            notEnrolled: optional ? 'OK' : 'OfferKey',
            anonymous: 'Unidentified',
          },
        },
        AskCode: { on: { submit: 'VerifyCode', cancel: 'Cancelled' }, meta: { title: 'Enter your code' } },
        VerifyCode: { on: { valid: 'OK', invalid: 'AskCode', throttled: 'Throttled' } },
        OfferKey: { on: { offered: 'Enrol' } },
        Enrol: {
          on: { submit: 'VerifyEnrolment', cancel: 'Cancelled' },
          meta: { title: 'Set up two-step verification' },
        },
        VerifyEnrolment: {
          on: { enrolled: 'ShowRecoveryCodes', invalid: 'Enrol', alreadyEnrolled: 'AskCode' },
        },
        ShowRecoveryCodes: { on: { continue: 'OK' }, meta: { title: 'Save your recovery codes' } },
        Cancelled: { type: 'final', meta: { status: 403, title: 'Verification cancelled' } },
        Throttled: { type: 'final', meta: { status: 429, title: 'Too many attempts' } },
        Unidentified: { type: 'final', meta: { status: 401, title: 'Log on first' } },
        OK: {},
      },
    },
    checks: {
      async VerifyRecent(visit) {
        if (!visit.subject) return 'anonymous';
        const key = await appOf(visit).fingerprint();
        if (!key) return 'notEnrolled';
        const last = visit.session.stepUp as { key: string; at: number } | undefined;
        return last?.key === key && visit.now() - last.at < maxAge ? 'recent' : 'stale';
      },
      async OfferKey(visit) {
        visit.explain({ data: await offerTo(visit) });
        return 'offered';
      },
    },
    effects: {
      async VerifyCode(visit) {
        const rule = (most: number, window: number) => ({
          key: ['code', visit.subject?.id, window],
          most,
          window,
          forgives: true,
        });
        const attempt = await beginAttempt(
          store.counters,
          [rule(5, 5 * MINUTE), rule(30, 24 * 60 * MINUTE)],
          visit.now(),
        );
        if (attempt.retryAt) {
          visit.explain({ detail: 'Too many codes were wrong.', retryAt: attempt.retryAt });
          return 'throttled';
        }
        if (!(await appOf(visit).verify(visit.input.code, visit.now()))) {
          visit.explain({ detail: WRONG });
          return 'invalid';
        }
        await attempt.succeed();
        await remember(visit);
        return 'valid';
      },
      async VerifyEnrolment(visit) {
        const [app, offer] = [appOf(visit), await offerTo(visit)];
        if (await app.fingerprint()) return 'alreadyEnrolled';
        if (!(await app.spendCode(offer.key, visit.input.code, visit.now()))) {
          visit.explain({ detail: WRONG, data: offer });
          return 'invalid';
        }
        const recoveryCodes = await app.enrol(offer.key);
        if (!recoveryCodes) return 'alreadyEnrolled';
        await remember(visit);
        visit.explain({ data: { recoveryCodes } });
        return 'enrolled';
      },
    },
    pages: {
      AskCode: code,
      Enrol: code,
      ShowRecoveryCodes: code,
      Cancelled: notice,
      Throttled: notice,
      Unidentified: notice,
      ...pages,
    },
  });
}

/** A subject's enrolment: whether it exists, and a way to remove it with its recovery codes, as for a lost phone. */
export function enrolmentOf(
  store: StepUpOptions['store'],
  subject: string,
): { exists(): Promise<boolean>; remove(): Promise<void> } {
  const app = new Authenticator(store, subject);
  return { exists: async () => (await app.fingerprint()) !== undefined, remove: () => app.reset() };
}
