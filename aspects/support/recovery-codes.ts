import { createHmac, randomUUID } from 'node:crypto';
import type { Marks, Store } from 'gateweave/store';
import { Secret } from 'otpauth';
import { digest } from './digest.js';
import { readRecoveryCode } from './typed-code.js';

const COUNT = 10;
const UNSAVED_LIFETIME = 24 * 60 * 60_000;

const toShown = (code: string): string => code.toLowerCase().replace(/(.{4})(?=.)/g, '$1-');

/** One subject's recovery codes. The store holds their digests and, until the visitor has saved them, the seed that they come from. */
export class RecoveryCodes {
  readonly #digests: Marks;
  readonly #unsaved: Marks;

  constructor(store: Pick<Store, 'marks'>, subject: string) {
    this.#digests = store.marks('totp recovery', subject);
    this.#unsaved = store.marks('totp unsaved', subject);
  }

  /** Gives a new set, which that browser can be shown again until `markSaved`. */
  async renew(browser: string | undefined, now: number): Promise<string[]> {
    const [seed, until] = [randomUUID(), now + UNSAVED_LIFETIME];
    const codes = codesFrom(seed);
    await this.#digests.replace(codes.map(digest));
    if (browser) await this.#unsaved.add([browser, until, seed].join(' '), until);
    return codes.map(toShown);
  }

  /** The unused codes, if this browser was shown them and has not said that they are saved. */
  async unsaved(browser: string | undefined, now: number): Promise<string[] | undefined> {
    if (!browser) return undefined;
    const marks = (await this.#unsaved.list()).map((mark) => mark.split(' '));
    const seed = marks.find(([owner, until]) => owner === browser && now < Number(until))?.[2];
    if (!seed) return undefined;
    const unused = await this.#digests.list();
    const codes = codesFrom(seed).filter((code) => unused.includes(digest(code)));
    return codes.length > 0 ? codes.map(toShown) : undefined;
  }

  markSaved(): Promise<void> {
    return this.#unsaved.replace([]);
  }

  /** Uses up a code, and says whether it was one. */
  async spend(typed: unknown): Promise<boolean> {
    for (const code of readRecoveryCode(typed)) if (await this.#digests.remove(digest(code))) return true;
    return false;
  }

  async reset(): Promise<void> {
    await this.#digests.replace([]);
    await this.markSaved();
  }
}

function codesFrom(seed: string): string[] {
  return Array.from({ length: COUNT }, (_, index) =>
    Secret.fromHex(createHmac('sha256', seed).update(String(index)).digest('hex')).base32.slice(0, 12),
  );
}
