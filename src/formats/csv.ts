import { CsvError, type Options, parse } from 'csv-parse/sync';
import { suggest } from '../model/problems.js';
import type { Assignment, PolicyDocument } from '../policy/document.js';
import { PolicyError, type PolicyProblem, refusePolicy } from '../policy/policy-error.js';
import { show } from '../policy/words.js';
import { fromCell, ROUNDED, toCell } from './cells.js';
import type { Progress, Source } from './source.js';

const COLUMNS = ['user', 'role', 'context'];
const DELIMITERS = [',', ';', '\t', '|'];
const MOST_TITLE_ROWS = 50;
const ROWS_A_REPORT = 100_000;

/** What is found in one file, row by row. */
interface Sheet {
  readonly assignments: Assignment[];
  readonly lines: number[];
  readonly problems: PolicyProblem[];
}

/** Calls `take` with each row's trimmed cells and its first line, and gives the line at which the text stopped being CSV. */
function eachRow(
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

const lower = (cells: readonly string[]): string[] => cells.map((cell) => cell.toLowerCase());
const isHeader = (cells: readonly string[]): boolean =>
  lower(cells).includes('user') && lower(cells).includes('role');

/** The header is looked for line by line, so that nothing in a title, not even a stray quote, can hide it. */
function findHeader(text: string): { delimiter: string; offset: number; line: number } {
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

/** Reads assignments as a spreadsheet has saved them. */
export function readCsv(text: string, progress?: Progress): Source {
  const { delimiter, offset, line: headerLine } = findHeader(text);
  const sheet: Sheet = { assignments: [], lines: [], problems: [] };
  let columns: string[] | undefined;
  const broken = eachRow(text.slice(offset), { delimiter, relax_quotes: true }, (cells, row) => {
    const line = row + headerLine - 1;
    if (!columns) columns = readHeader(cells, line);
    else if (cells.some(Boolean) && !isRepeatOf(columns, cells)) readRow(sheet, columns, cells, line);
    if (row % ROWS_A_REPORT === 0) progress?.(`Read ${row.toLocaleString('en')} lines`);
  });
  if (broken) {
    const message =
      'A quote that opens in this row is never closed, or text follows it. Write a quote inside a name twice.';
    sheet.problems.push({ place: [], line: broken + headerLine - 1, message });
  }
  const { assignments, lines, problems } = sheet;
  return {
    document: { roles: Object.fromEntries(assignments.map(({ role }) => [role, {}])), assignments },
    onlyAssignments: true,
    problems,
    notes: lookalikes(sheet),
    linesAt: (places) =>
      places.map(([section, index]) => (section === 'assignments' ? lines[index as number] : undefined)),
  };
}

/** Names are compared exactly, so two spellings of one are most likely a slip. */
function lookalikes({ assignments, lines }: Sheet): string[] {
  return (['role', 'context'] as const).flatMap((column) => {
    const firstLines = new Map<string | undefined, number | undefined>();
    for (const [index, row] of assignments.entries())
      if (!firstLines.has(row[column])) firstLines.set(row[column], lines[index]);
    const spellings = new Map<string, string>();
    const notes = [...firstLines].flatMap(([name = '', line]) => {
      const plain = name.normalize('NFKC').toLowerCase().replace(/[\s.]/g, '');
      const other = spellings.get(plain) ?? name;
      spellings.set(plain, other);
      return other === name
        ? []
        : `Line ${line}: the ${column} ${show(name)} is not the same as ${show(other)}, since names are compared exactly.`;
    });
    return notes.slice(0, 10);
  });
}

/** An unknown column is refused, because rows under a misspelt "context" would hold everywhere. */
function readHeader(cells: readonly string[], line: number): string[] {
  const columns = lower(cells);
  const messages = columns.flatMap((name, index) => {
    if (name === '') return [];
    if (!COLUMNS.includes(name))
      return `The column ${show(cells[index])} is unknown. Rename or remove it. ${suggest(name, COLUMNS)}`;
    return columns.indexOf(name) < index ? `The column "${name}" is there twice. Remove one.` : [];
  });
  if (messages.length > 0) throw new PolicyError(messages.map((message) => ({ place: [], line, message })));
  return columns;
}

/** Joined files, and printed pages, repeat the header. */
function isRepeatOf(columns: readonly string[], cells: readonly string[]): boolean {
  return columns.every((name, index) => (cells[index] ?? '').toLowerCase() === name);
}

function readRow(
  { assignments, lines, problems }: Sheet,
  columns: readonly string[],
  cells: readonly string[],
  line: number,
): void {
  const [user = '', role = '', context = ''] = COLUMNS.map((name) => cells[columns.indexOf(name)]);
  const stray = cells.find((cell, index) => cell !== '' && !columns[index]);
  const rounded = [user, context].find((cell) => ROUNDED.test(cell));
  const report = (message: string): void => void problems.push({ place: [], line, message });
  if (stray !== undefined)
    report(
      `${show(stray)} is in a column that has no name. Name the column, or put quotes round a name that holds the separator.`,
    );
  else if (!user || !role)
    report(`This row has no ${user ? 'role' : 'user'}. Fill it in, or remove the row.`);
  else if (rounded)
    report(
      `${show(rounded)} is a long number that a spreadsheet has rounded. Format the column as text, and enter it again.`,
    );
  else {
    assignments.push({
      user: fromCell(user),
      role: fromCell(role),
      ...(context && { context: fromCell(context) }),
    });
    lines.push(line);
  }
}

/** A policy's assignments as CSV. */
export function writeCsv({ assignments = [] }: PolicyDocument): string {
  const rows = assignments.map(({ user, role, context }) => {
    const names = [user, role, context ?? ''];
    const unfit = names.find((name) => name.includes('\0') || !name.isWellFormed());
    if (unfit !== undefined) refusePolicy(`CSV cannot hold the name ${show(unfit)}. Export JSON or YAML.`);
    return `${toCell(user)},${toCell(role)},${context === undefined ? '' : toCell(context)}\n`;
  });
  return `${COLUMNS.join(',')}\n${rows.join('')}`;
}
