import { createHmac, randomBytes } from 'node:crypto';
import type { Input } from '../model/visit.js';
import { dropOldest } from './memory-flows.js';

const WINDOW = 5000;
const CAPACITY = 1000;

/**
 * Replies that are under way or just done. On a double click the browser drops the first response, and with
 * it the new session's cookie, so the second request must be given what the first one earned.
 */
export class DoubleClicks<Result> {
  readonly #key = randomBytes(32);
  readonly #recent = new Map<string, Promise<Result | undefined>>();

  /** Runs `first`, unless the same fields came a moment ago: then `again` gets what that reply earned. */
  async run(
    fields: Input,
    first: () => Promise<Result | undefined>,
    again: (earned: Promise<Result | undefined>) => Promise<void>,
  ): Promise<void> {
    // The fields include the sealed flow and any password, so only someone who could earn it again matches.
    const id = createHmac('sha256', this.#key).update(JSON.stringify(fields)).digest('base64url');
    const earlier = this.#recent.get(id);
    if (earlier) return again(earlier);
    const earned = first();
    dropOldest(this.#recent, CAPACITY);
    this.#recent.set(
      id,
      earned.catch(() => undefined),
    );
    try {
      await earned;
    } catch (error) {
      this.#recent.delete(id);
      throw error;
    }
    setTimeout(() => this.#recent.delete(id), WINDOW).unref();
  }
}
