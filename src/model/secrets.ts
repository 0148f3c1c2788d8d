import { isRecord } from './statechart.js';

const SECRET_WORD =
  /passw|passphrase|passcode|secret|token|credential|api ?key|private ?key|\b(pass|pwd?|t?otp|mfa|pin|cv[vc]|codes?|cookies?|authorization)\b/;
const HARMLESS =
  /\b(post|postal|zip|country|area|language|currency|colou?r|product|promo|coupon|status) codes?\b|\b([cx]srf|authenticity) token\b/g;

/** Whether the name of a field says that it holds a password, a code or a token. */
export function isSecretName(name: string): boolean {
  const words = name
    .replace(/([a-z])([A-Z])/g, '$1 $2')
    .toLowerCase()
    .replace(/[^a-z]+/g, ' ');
  return SECRET_WORD.test(words.replace(HARMLESS, ''));
}

/** Every value, at any depth, that stands under a secret name. */
export function secretsIn(value: unknown): unknown[] {
  const found: unknown[] = [];
  const pending = new Set([value]);
  for (const item of pending) {
    if (!isRecord(item) && !Array.isArray(item)) continue;
    if (ArrayBuffer.isView(item)) continue;
    for (const [name, inner] of Object.entries(item)) {
      if (!isSecretName(name)) pending.add(inner);
      else if (inner !== '' && inner != null && typeof inner !== 'boolean') found.push(inner);
    }
  }
  return found;
}

/** The fields that hold no secret, at any depth. */
export function withoutSecrets(fields: Readonly<Record<string, unknown>>): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(fields).filter(([name, value]) => secretsIn({ [name]: value }).length === 0),
  );
}

/** The fields, with undefined in the place of each that holds a secret. */
export function blankSecrets(fields: Readonly<Record<string, unknown>>): Record<string, unknown> {
  return {
    ...Object.fromEntries(Object.keys(fields).map((name) => [name, undefined])),
    ...withoutSecrets(fields),
  };
}

/** Whether a secret field's value is in `after`, and did not merely happen to equal something harmless. */
export function leaksSecret(
  fields: Readonly<Record<string, unknown>>,
  before: unknown,
  after: unknown,
): boolean {
  const secrets = secretsIn(fields);
  if (secrets.length === 0) return false;
  const [harmless, kept] = [valuesIn([before, withoutSecrets(fields)]), valuesIn(after)];
  return secrets.some(
    (secret) =>
      typeof secret !== 'object' && String(secret).length >= 4 && kept.has(secret) && !harmless.has(secret),
  );
}

function valuesIn(data: unknown): Set<unknown> {
  const values = new Set([data]);
  for (const item of values) {
    if (typeof item === 'object' && item !== null) for (const inner of Object.values(item)) values.add(inner);
  }
  return values;
}
