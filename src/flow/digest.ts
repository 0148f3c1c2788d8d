import { createHash, randomBytes } from 'node:crypto';

/** 128 random bits, as text. */
export function randomId(): string {
  return randomBytes(16).toString('base64url');
}

/** A one-way digest of some texts. */
export function digest(...texts: string[]): string {
  return createHash('sha256').update(JSON.stringify(texts)).digest('base64url');
}
