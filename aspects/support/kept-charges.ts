import type { Visit } from 'gateweave';
import type { Charge } from 'gateweave/store';

const CAPACITY = 10_000;

/**
 * The charges for which this process has seen a response go out. Nothing refunds those any more, so another view of such an item
 * needs no hold of its own, and with that no write.
 */
export class KeptCharges {
  readonly #keys = new Set<string>();

  /** Whether a subject's charge is one of them. */
  has(subject: string, charge: Charge): boolean {
    return this.#keys.has(keyOf(subject, charge));
  }

  /** Registers a charge's refund, and remembers the charge if the response leaves without that. */
  hold({ onAbort, request }: Visit, subject: string, charge: Charge, refund: () => Promise<void>): void {
    let refunded = false;
    onAbort(() => {
      refunded = true;
      return refund();
    });
    const response = request?.res;
    response?.once('finish', () => {
      if (refunded || response.statusCode >= 300) return;
      if (this.#keys.size >= CAPACITY) this.#keys.clear();
      this.#keys.add(keyOf(subject, charge));
    });
  }
}

function keyOf(subject: string, { item, expiresAt }: Charge): string {
  return `${expiresAt} ${subject.length} ${subject}${item}`;
}
