import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

/** 32 MB and three passes: one of the settings that OWASP counts as equal to 128 MB and one pass. */
const COST = { N: 2 ** 15, r: 8, p: 3 };
const KEY_SIZE = 32;

/** A salted scrypt hash that names its own parameters, so that they can be raised later. */
export async function hashPassword(password: string): Promise<string> {
  const salt = randomBytes(16);
  const key = await derive(password, salt, COST);
  return ['scrypt', COST.N, COST.r, COST.p, salt.toString('base64url'), key.toString('base64url')].join('$');
}

/** Whether a password has this hash. Without a hash it is false, after the same work. */
export async function verifyPassword(password: string, hash: string | undefined): Promise<boolean> {
  if (hash === undefined) {
    await hashPassword(password);
    return false;
  }
  const [, N, r, p, salt = '', key = ''] = hash.split('$');
  const derived = await derive(password, Buffer.from(salt, 'base64url'), {
    N: Number(N),
    r: Number(r),
    p: Number(p),
  });
  return timingSafeEqual(derived, Buffer.from(key, 'base64url'));
}

function derive(password: string, salt: Buffer, cost: typeof COST): Promise<Buffer> {
  const options = { ...cost, maxmem: 256 * cost.N * cost.r };
  return new Promise((resolve, reject) => {
    // Keyboards differ in how they compose an accent.
    scrypt(password.normalize('NFKC'), salt, KEY_SIZE, options, (error, key) =>
      error ? reject(error) : resolve(key),
    );
  });
}
