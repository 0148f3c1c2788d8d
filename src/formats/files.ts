import type { CheckedDocument } from '../model/policy-document.js';
import { readCsv, writeCsv } from './csv.js';
import { decode } from './decode.js';
import { readJson, writeJson } from './json.js';
import type { Progress, Source } from './source.js';
import { readYaml, writeYaml } from './yaml.js';

/** The formats that are read, by name. */
export const READERS = { json: readJson, yaml: readYaml, csv: readCsv } satisfies Record<
  string,
  (text: string, progress?: Progress) => Source
>;

/** The formats that are written, by name. */
export const WRITERS = { json: writeJson, yaml: writeYaml, csv: writeCsv } satisfies Record<
  string,
  (document: CheckedDocument) => string
>;

/** The name of a format that is read. */
export type ReadFormat = keyof typeof READERS;

/** The name of a format that is written. */
export type WriteFormat = keyof typeof WRITERS;

const EXTENSIONS = new Map<string, ReadFormat>([
  ['json', 'json'],
  ['jsonc', 'json'],
  ['yaml', 'yaml'],
  ['yml', 'yaml'],
  ['csv', 'csv'],
  ['tsv', 'csv'],
]);

/** How to read a file. */
export interface ReadOptions {
  readonly name: string;
  /** By default, what the name's extension says, or else what the text looks like. */
  readonly format?: ReadFormat | undefined;
  /** The reader of a format that is not among `READERS`. */
  readonly reader?: ((text: string) => Source) | undefined;
  readonly progress?: Progress | undefined;
}

/** Reads the bytes of a policy file. The result still has to be checked, inside `checking`. */
export function readSource(bytes: Buffer, { name, format, reader, progress }: ReadOptions): Source {
  const { text, guessed } = decode(bytes);
  const chosen =
    format ?? EXTENSIONS.get(/\.(\w+)$/.exec(name)?.[1]?.toLowerCase() ?? '') ?? guessFormat(text);
  const source: Source = reader ? reader(text) : READERS[chosen](text, progress);
  if (!guessed) return source;
  return {
    ...source,
    notes: [
      ...(source.notes ?? []),
      `The file is not UTF-8, and was read as ${guessed}. Check the names with accents.`,
    ],
  };
}

function guessFormat(text: string): ReadFormat {
  if (/^\s*[{/]/.test(text)) return 'json';
  return /^["']?roles["']? *:/m.test(text) ? 'yaml' : 'csv';
}
