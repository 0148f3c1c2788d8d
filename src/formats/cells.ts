const DAMAGE = String.raw`\d(?:[.,]\d+)?E\+\d\d|#N/A|#NAME\?|#(?:REF|VALUE|DIV/0|NUM|NULL|SPILL)!`;

/** What a spreadsheet leaves of a long number, or of a formula that failed. */
export const DAMAGED = new RegExp(`^(?:${DAMAGE})$`);

// A name is written after an apostrophe if a spreadsheet would run it as a formula, or if the reader would trim it, or take
// it for a header or for damage. Names that look like the result get one too, which makes the step reversible.
const NEEDS_GUARD = new RegExp(String.raw`^'*(?:[=+\-@＝＋－＠\s]|(?:role|${DAMAGE})?'*$)|\s'*$`, 'i');

/** A name as a cell that no spreadsheet evaluates, and that `fromCell` reads back exactly. */
export function toCell(name: string): string {
  const guarded = NEEDS_GUARD.test(name) ? `'${name}${/[\s']$/.test(name) ? "'" : ''}` : name;
  return /[",;|\t\r\n]/.test(guarded) ? `"${guarded.replaceAll('"', '""')}"` : guarded;
}

/** The name in a trimmed cell. `="007"` is how some programs keep a spreadsheet from making a number of it. */
export function fromCell(cell: string): string {
  if (cell.startsWith("'") && NEEDS_GUARD.test(cell)) return cell.slice(1).replace(/'$/, '');
  return /^="([^"]+)"$/.exec(cell)?.[1] ?? cell;
}
