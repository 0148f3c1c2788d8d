import { createHash, createHmac, randomBytes } from 'node:crypto';
import type { Marks, Store } from 'gateweave/store';
import { Secret, TOTP } from 'otpauth';

const STEP = 30_000;
const RECOVERY_CODES = 10;

const digest = (text: string): string => createHash('sha256').update(text).digest('base64url');
const normalise = (code: unknown): string =>
  typeof code === 'string' ? code.replace(/[\s-]/g, '').toUpperCase() : '';

/** One subject's authenticator app: a TOTP key (RFC 6238), the codes that were used, and recovery codes. */
export class Authenticator {
  readonly #store: Pick<Store, 'secret'>;
  readonly #subject: string;
  readonly #keys: Marks;
  readonly #usedSteps: Marks;
  readonly #recoveryCodes: Marks;

  constructor(store: Pick<Store, 'marks' | 'secret'>, subject: string) {
    this.#store = store;
    this.#subject = subject;
    this.#keys = store.marks('totp key', subject);
    this.#usedSteps = store.marks('totp used', subject);
    this.#recoveryCodes = store.marks('totp recovery', subject);
  }

  /** A name for the enrolled key that does not give it away, or undefined if there is none. */
  async fingerprint(): Promise<string | undefined> {
    const [key] = await this.#keys.list();
    return key && digest(key);
  }

  /** The key on offer in one enrolment. It is derived, so that neither the flow nor the store need hold it yet. */
  async offer(nonce: string, issuer: string): Promise<{ key: string; uri: string }> {
    const hmac = createHmac('sha256', await this.#store.secret('gateweave totp'));
    const secret = Secret.fromHex(
      hmac
        .update(JSON.stringify([this.#subject, nonce]))
        .digest('hex')
        .slice(0, 40),
    );
    return { key: secret.base32, uri: new TOTP({ issuer, label: this.#subject, secret }).toString() };
  }

  /** Whether a code is right for a key, now or one step either side, and has not been used. It is used now. */
  async spendCode(key: string, code: unknown, now: number): Promise<boolean> {
    const token = normalise(code);
    const drift = /^\d{6}$/.test(token)
      ? new TOTP({ secret: key }).validate({ token, timestamp: now, window: 1 })
      : null;
    return drift !== null && this.#usedSteps.add(String(Math.floor(now / STEP) + drift), now + 10 * STEP);
  }

  /** Uses up a code from the app, or a recovery code. */
  async verify(code: unknown, now: number): Promise<boolean> {
    const [key] = await this.#keys.list();
    if (!key) return false;
    return (await this.spendCode(key, code, now)) || this.#recoveryCodes.remove(digest(normalise(code)));
  }

  /** Stores a key and gives new recovery codes, unless another enrolment got there first. */
  async enrol(key: string): Promise<string[] | undefined> {
    if ((await this.fingerprint()) || !(await this.#keys.add(key))) return undefined;
    if ((await this.#keys.list()).length > 1) return void (await this.#keys.remove(key));
    const codes = Array.from({ length: RECOVERY_CODES }, () =>
      Secret.fromHex(randomBytes(10).toString('hex')).base32.slice(0, 12),
    );
    await this.#recoveryCodes.replace(codes.map(digest));
    return codes.map((code) => code.toLowerCase().replace(/(.{4})(?=.)/g, '$1-'));
  }

  /** Forgets the key and all that belongs to it. */
  async reset(): Promise<void> {
    for (const marks of [this.#keys, this.#recoveryCodes, this.#usedSteps]) await marks.replace([]);
  }
}
