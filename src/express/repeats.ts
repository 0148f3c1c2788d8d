import { createHmac, randomBytes } from 'node:crypto';
import { dropOldest } from '../flow/memory-flows.js';
import type { Input } from '../model/visit.js';
import type { Exchange } from './exchange.js';

/** What a reply handed to the browser: a redirect with a ticket, or else a page. */
export interface Handover {
  /** Missing if that reply was answered by the node itself, which must not run twice. */
  readonly first: Exchange | undefined;
  readonly ticket: string | undefined;
  /** The id of the session that the reply started, if it did. */
  readonly session: string | undefined;
}

const WINDOW = 5000;
const CAPACITY = 1000;

/**
 * Replies that are under way or just done. On a double click the browser drops the first response, and with
 * it the new session's cookie, so the second request must be given what the first one earned.
 */
export class Repeats {
  readonly #key = randomBytes(32);
  readonly #recent = new Map<string, Promise<Handover | undefined>>();

  /** Runs `first`, unless the same fields came a moment ago: then `again` gets what that reply handed over. */
  async run(
    fields: Input,
    first: () => Promise<Handover | undefined>,
    again: (handover: Handover | undefined) => Promise<void>,
  ): Promise<void> {
    // The fields include the sealed flow and any password, so only someone who could earn it again matches.
    const id = createHmac('sha256', this.#key).update(JSON.stringify(fields)).digest('base64url');
    const earlier = this.#recent.get(id);
    if (earlier) return again(await earlier);
    const handover = first();
    dropOldest(this.#recent, CAPACITY);
    this.#recent.set(
      id,
      handover.catch(() => undefined),
    );
    try {
      await handover;
    } catch (error) {
      this.#recent.delete(id);
      throw error;
    }
    setTimeout(() => this.#recent.delete(id), WINDOW).unref();
  }
}
