import { digest, randomId } from '../flow/digest.js';
import type { Cookies } from './cookies.js';

// A request that began before a session got its new id, and ends after, can set the old cookie again. It may be on any route or server,
// so nothing can stop that. A second cookie lets the browser that did the renewal, and no other, get the new one back.

const COOKIE = 'renewed';
const FORMAT = 1;
const LIFETIME = 60 * 60_000;
const MOST_EARLIER_IDS = 4;

/** What the new session keeps, in order to know its browser. Knowing its id must not be enough. */
export interface RenewalProof {
  readonly digest: string;
  readonly until: number;
}

/** What the browser keeps. */
export interface Renewal {
  readonly id: string;
  readonly secret: string;
  readonly until: number;
  readonly earlierIds: readonly string[];
}

/** The renewal from one session id to the next. */
export function renewalOf(cookies: Cookies, oldId: string, id: string): Renewal {
  const last = readRenewal(cookies);
  const earlierIds = [oldId, ...(last?.id === oldId ? last.earlierIds : [])].slice(0, MOST_EARLIER_IDS);
  return { id, secret: randomId(), until: Date.now() + LIFETIME, earlierIds };
}

/** What a session keeps of its renewal. */
export function proofOf({ secret, until }: Renewal): RenewalProof {
  return { digest: digest(secret), until };
}

/** Whether a browser's renewal is the one that a session knows. */
export function isProved({ secret }: Renewal, proof: RenewalProof | undefined): boolean {
  return proof !== undefined && Date.now() < proof.until && proof.digest === digest(secret);
}

/** Gives the browser its cookie. That is encoded, so that a search of the Cookie header finds no session id in it. */
export function giveRenewal(cookies: Cookies, renewal: Renewal): void {
  cookies.set(COOKIE, Buffer.from(JSON.stringify({ format: FORMAT, ...renewal })).toString('base64url'));
}

/** Takes the cookie back. */
export function dropRenewal(cookies: Cookies): void {
  if (cookies.read(COOKIE) !== undefined) cookies.clear(COOKIE);
}

/** The renewal that a browser has sent, if it still counts. */
export function readRenewal(cookies: Cookies): Renewal | undefined {
  try {
    const sent = JSON.parse(Buffer.from(cookies.read(COOKIE) ?? '', 'base64url').toString());
    const areTexts = [sent.id, sent.secret, ...sent.earlierIds].every((one) => typeof one === 'string');
    return sent.format === FORMAT && Array.isArray(sent.earlierIds) && areTexts && Date.now() < sent.until
      ? sent
      : undefined;
  } catch {
    return undefined;
  }
}
