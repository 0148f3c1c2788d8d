import { createHmac, randomUUID } from 'node:crypto';
import type { Marks, Store } from 'gateweave/store';
import { Secret, TOTP } from 'otpauth';
import { digest } from './digest.js';
import { RecoveryCodes } from './recovery-codes.js';
import { readCode } from './typed-code.js';

const STEP = 30_000;

/** One subject's authenticator app: a TOTP key (RFC 6238), the codes that were used, and recovery codes. */
export class Authenticator {
  readonly recoveryCodes: RecoveryCodes;
  readonly #store: Pick<Store, 'secret'>;
  readonly #subject: string;
  readonly #keys: Marks;
  readonly #usedSteps: Marks;
  /** Changes with each enrolment, so that the key of a lost phone is never offered again. */
  readonly #salt: Marks;

  constructor(store: Pick<Store, 'marks' | 'secret'>, subject: string) {
    this.recoveryCodes = new RecoveryCodes(store, subject);
    this.#store = store;
    this.#subject = subject;
    this.#keys = store.marks('totp key', subject);
    this.#usedSteps = store.marks('totp used', subject);
    this.#salt = store.marks('totp salt', subject);
  }

  /** A name for the enrolled key that does not give it away, or undefined if there is none. */
  async fingerprint(): Promise<string | undefined> {
    const [key] = await this.#keys.list();
    return key && digest(key);
  }

  /** The key on offer for a nonce. It is derived, so that neither the flow nor the store need hold it yet. */
  async offer(nonce: string, issuer: string): Promise<{ key: string; uri: string }> {
    const hmac = createHmac('sha256', await this.#store.secret('gateweave totp'));
    hmac.update(JSON.stringify([this.#subject, nonce, ...(await this.#salt.list())]));
    const secret = Secret.fromHex(hmac.digest('hex').slice(0, 40));
    // An app takes what stands before the label's first colon for the issuer. One with a colon is named by its parameter alone.
    const issuerInLabel = !issuer.includes(':');
    const label = issuerInLabel ? this.#subject : this.#subject.replaceAll(':', '_');
    return { key: secret.base32, uri: new TOTP({ issuer, issuerInLabel, label, secret }).toString() };
  }

  /** Whether a code is right for a key, now or one step either side, and has not been used. It is used now. */
  async spendCode(key: string, code: unknown, now: number): Promise<boolean> {
    const token = readCode(code);
    const drift = /^\d{6}$/.test(token)
      ? new TOTP({ secret: key }).validate({ token, timestamp: now, window: 1 })
      : null;
    return drift !== null && this.#usedSteps.add(String(Math.floor(now / STEP) + drift), now + 10 * STEP);
  }

  /** Uses up a code from the app, or a recovery code. */
  async verify(code: unknown, now: number): Promise<boolean> {
    const [key] = await this.#keys.list();
    if (!key) return false;
    return (await this.spendCode(key, code, now)) || this.recoveryCodes.spend(code);
  }

  /** Stores a key, and says whether it has: another enrolment may have got there first. */
  async enrol(key: string): Promise<boolean> {
    if ((await this.fingerprint()) || !(await this.#keys.add(key))) return false;
    if ((await this.#keys.list()).length > 1) return this.#keys.remove(key).then(() => false);
    await this.#salt.replace([randomUUID()]);
    return true;
  }

  /** Forgets the key and all that belongs to it. */
  async reset(): Promise<void> {
    for (const marks of [this.#keys, this.#usedSteps]) await marks.replace([]);
    await this.recoveryCodes.reset();
  }
}
