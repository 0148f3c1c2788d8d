import { isRecord } from './statechart.js';

/** Says whether a field of this name holds a secret. */
export type SecretTest = (name: string) => boolean;

/** The fields that a node says are secret, or are not, whatever their names suggest. */
export interface FieldLists {
  readonly secretFields?: readonly string[] | undefined;
  readonly plainFields?: readonly string[] | undefined;
}

const SECRET_WORD =
  /passw|passphrase|passcode|secret|token|credential|api ?key|private ?key|\b(pass|pwd?|t?otp|mfa|pin|cv[vc]|cookies?|authorization)\b/;
const HARMLESS =
  /secret(ar|ion|ive)\w*|tokeni[sz]\w*|tokenomics|passwordless|credential+ing|\b([cx]srf|authenticity) token\b|\b(max|total) tokens\b|\btoken (count|limit)\b|\b(boarding|day|season) pass\b|\bpass (mark|rate)\b|\bmap pin\b|\bcookies? (consent|banner)\b/g;
/** Most codes name a thing, as a course's does. These words say that one proves something. */
const PROVING_WORD =
  /\b(verif\w*|confirm\w*|validation|activation|auth|authent\w+|oauth|security|secure|access|recovery|backup|reset|unlock|invit\w+|log ?[io]n|sign ?[iu][np]|one ?time|single use|[tw]?fa|factor|step|sms|text|e?mail\w*|phone|device|pairing|challenge|magic|door|card|gift|voucher|redeem|redemption|new|old|current|temp|temporary|user|your|value|input|field|digits?|enter\w*|typed|emergency|scratch|tan)(?=codes?\b|\b)/;
const MAYBE_SECRET =
  /hash|salt|sess|signature|jwt|bearer|nonce|saml|_flow|[cx]srf|captcha|turnstile|auth(?!or)|card ?(number|no)|pass($|[^a-z])|(^|[^a-z])(sid|sig|keys?|codes?)($|[^a-z])/;

const spaced = (name: string): string => name.replace(/([a-z])([A-Z])/g, '$1 $2').toLowerCase();
const wordsOf = (name: string): string =>
  spaced(name)
    .replace(/[^a-z]+/g, ' ')
    .trim();
/** The `pin` of `card[pin]`, which is what a nesting parser would call it. */
const lastPartOf = (name: string): string => name.split(/[[\].]/).findLast((part) => /\D/.test(part)) ?? name;

/** Whether the name of a field says that it holds a password, a code or a token. */
function isSecretName(name: string): boolean {
  const words = wordsOf(name).replace(HARMLESS, '');
  if (SECRET_WORD.test(words) || name.split(/[[\].]/).some((part) => /^codes?$/.test(wordsOf(part))))
    return true;
  return /codes?\b/.test(words) && PROVING_WORD.test(wordsOf(lastPartOf(name)));
}

/** A wider rule, for where leaving out too much costs little. */
export function mayBeSecretName(name: string): boolean {
  return isSecretName(name) || MAYBE_SECRET.test(spaced(name));
}

/** The test that some nodes' lists make of a rule. A field that one of them calls secret is so. */
export function secretTestOf(
  nodes: readonly (FieldLists | undefined)[],
  byName: SecretTest = isSecretName,
): SecretTest {
  const listed = (key: keyof FieldLists, name: string): boolean =>
    nodes.some((node) => node?.[key]?.some((one) => one === name || one === lastPartOf(name)));
  return (name) => listed('secretFields', name) || (byName(name) && !listed('plainFields', name));
}

/** Every value, at any depth, that stands under a secret name. */
export function secretsIn(value: unknown, isSecret: SecretTest): unknown[] {
  const found: unknown[] = [];
  const pending = new Set([value]);
  for (const item of pending) {
    if (!isRecord(item) && !Array.isArray(item)) continue;
    if (ArrayBuffer.isView(item)) continue;
    for (const [name, inner] of Object.entries(item)) {
      if (!isSecret(name)) pending.add(inner);
      else if (inner !== '' && inner != null && typeof inner !== 'boolean') found.push(inner);
    }
  }
  return found;
}

type Fields = Readonly<Record<string, unknown>>;

/** The fields that hold no secret, at any depth. */
export function withoutSecrets(fields: Fields, isSecret: SecretTest): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(fields).filter(([name, value]) => secretsIn({ [name]: value }, isSecret).length === 0),
  );
}

/** The fields, with undefined in the place of each that holds a secret. */
export function blankSecrets(fields: Fields, isSecret: SecretTest): Record<string, unknown> {
  return {
    ...Object.fromEntries(Object.keys(fields).map((name) => [name, undefined])),
    ...withoutSecrets(fields, isSecret),
  };
}

/** Whether a secret field's value is in `after`, and did not merely happen to equal something harmless. */
export function leaksSecret(fields: Fields, before: unknown, after: unknown, isSecret: SecretTest): boolean {
  const secrets = secretsIn(fields, isSecret);
  if (secrets.length === 0) return false;
  const [harmless, kept] = [valuesIn([before, withoutSecrets(fields, isSecret)]), valuesIn(after)];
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
