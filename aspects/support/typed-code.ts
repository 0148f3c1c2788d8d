const DIGIT = /\p{Nd}/u;

/** A code as it was meant: without spaces, dashes and invisible signs, in capitals, and with the digits of any script as 0 to 9. */
export function readCode(typed: unknown): string {
  // A JSON client may send a number, which has lost its leading zeros.
  const text = Number.isSafeInteger(typed) ? String(typed).padStart(6, '0') : typed;
  if (typeof text !== 'string' || text.length > 200) return '';
  return text
    .normalize('NFKC')
    .replace(/[^\p{Nd}a-z]/giu, '')
    .replace(/\p{Nd}/gu, toAscii)
    .toUpperCase();
}

/** What a recovery code may stand for. Its alphabet has no 0, 1 or 8, so those are letters that were misread. */
export function readRecoveryCode(typed: unknown): string[] {
  const code = readCode(typed).replaceAll('0', 'O').replaceAll('8', 'B');
  return [...new Set(['L', 'I'].map((letter) => code.replaceAll('1', letter)))];
}

/** Unicode keeps each script's digits together, from zero to nine. */
function toAscii(digit: string): string {
  const point = digit.codePointAt(0) as number;
  let zero = point;
  while (DIGIT.test(String.fromCodePoint(zero - 1))) zero -= 1;
  return String((point - zero) % 10);
}
