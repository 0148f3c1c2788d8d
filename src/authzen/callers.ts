import { createHash, timingSafeEqual } from 'node:crypto';
import type { Request } from 'express';
import { refuse } from '../model/problems.js';
import type { DecisionPointOptions } from './options.js';
import { inTime } from './questions.js';

const digestOf = (token: string): Buffer => createHash('sha256').update(token).digest();

/** Gives the check of a caller. There is no way to have none by accident. */
export function callerCheck({
  tokens,
  authenticate,
}: DecisionPointOptions): (req: Request) => Promise<boolean> {
  if (typeof authenticate === 'function' && tokens === undefined)
    return async (req) => (await inTime(authenticate(req), '"authenticate"')) === true;
  if (authenticate !== undefined || !Array.isArray(tokens) || tokens.length === 0)
    refuse(
      'decisionPoint() must know its callers.',
      'Give it either a list of "tokens", or the function "authenticate".',
    );
  if (!tokens.every((token) => typeof token === 'string' && /^[!-~]{16,}$/.test(token)))
    refuse('A token is missing or too short, or has a space.', 'Use 16 or more random ASCII characters.');
  const digests = tokens.map(digestOf);
  return async (req) => {
    const given = digestOf(/^Bearer +(\S+)$/i.exec(req.get('Authorization') ?? '')?.[1] ?? '');
    return digests.some((digest) => timingSafeEqual(digest, given));
  };
}
