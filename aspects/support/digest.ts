import { createHash } from 'node:crypto';

/** A name of fixed length for a text, which does not give it away. Stored values depend on it, so it must not change. */
export function digest(text: string): string {
  return createHash('sha256').update(text).digest('base64url');
}
