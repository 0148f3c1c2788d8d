import { CsvError, type Options, parse } from 'csv-parse/sync';
import { refusePolicy } from '../policy/policy-error.js';
import { show } from '../policy/words.js';

const DELIMITERS = [',', ';', '\t', '|'];
const MOST_TITLE_ROWS = 50;

/** Calls `take` with each row's trimmed cells and its first line, and gives the line at which the text stopped being CSV. */
export function eachRow(
  text: string,
  options: Options,
  take: (cells: string[], line: number) => void,
): number | undefined {
  let line = 1;
  const onRecord = (cells: string[]): null => {
    take(
      cells.map((cell) => cell.trim()),
      line,
    );
    for (const cell of cells) line += cell.match(/\r\n?|\n/g)?.length ?? 0;
    line += 1;
    return null;
  };
  try {
    parse(text, {
      ...options,
      record_delimiter: ['\r\n', '\n', '\r'],
      relax_column_count: true,
      trim: true,
      on_record: onRecord as never,
    });
    return undefined;
  } catch (error) {
    if (error instanceof CsvError) return line;
    throw error;
  }
}

/** Cells in lower case. */
export const lower = (cells: readonly string[]): string[] => cells.map((cell) => cell.toLowerCase());

/** Whether a row names the columns. */
export const isHeader = (cells: readonly string[]): boolean =>
  lower(cells).includes('user') && lower(cells).includes('role');

/** The header is looked for line by line, so that nothing in a title, not even a stray quote, can hide it. */
export function findHeader(text: string): { delimiter: string; offset: number; line: number } {
  const rows = [...text.slice(0, 100_000).matchAll(/([^\r\n]*)(?:\r\n?|\n|$)/g)].slice(
    0,
    MOST_TITLE_ROWS + 1,
  );
  for (const [index, { 1: row = '', index: offset }] of rows.entries()) {
    for (const delimiter of DELIMITERS) {
      let found = false;
      eachRow(row, { delimiter }, (cells) => {
        found = isHeader(cells);
      });
      if (found) return { delimiter, offset, line: index + 1 };
    }
  }
  const first = rows.map(([, row = '']) => row.trim()).find(Boolean);
  const seen =
    first === undefined
      ? 'The file is empty.'
      : `No row names the columns "user" and "role". The first is ${show(first)}.`;
  return refusePolicy(`${seen} Begin it with a header: user,role or user,role,context.`);
}
