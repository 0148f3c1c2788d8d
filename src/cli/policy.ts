import { basename } from 'node:path';
import { type ReadFormat, WRITERS, type WriteFormat } from '../formats/files.js';
import { mergeSource } from '../formats/importing.js';
import { checking } from '../formats/source.js';
import type { CheckedDocument } from '../model/policy-document.js';
import { type Difference, describeFact, differenceOf, type Fact } from '../policy/facts.js';
import { warnOfStrangers } from '../store/strangers.js';
import { operator, withStore } from './database.js';
import { loadPolicy, openPolicyFile } from './policy-file.js';
import type { Standard } from './standard-files.js';

const MOST_PRINTED = 50;

async function write(document: CheckedDocument, to: WriteFormat | 'xacml'): Promise<string> {
  if (to === 'xacml') return (await import('../formats/xacml/write.js')).writeXacml(document);
  if (
    to === 'csv' &&
    Object.values(document.roles).some(({ permissions, inherits }) => permissions || inherits)
  )
    console.error('note: CSV holds only the assignments. Use JSON or YAML for the whole policy.');
  return WRITERS[to](document);
}

/** `gateweave policy convert`. */
export async function convert(
  file: string,
  { from, model, to }: Pick<ImportOptions, 'from' | 'model'> & { to: WriteFormat | 'xacml' },
): Promise<string> {
  return write((await loadPolicy(file, from, model)).document, to);
}

/** `gateweave policy export`. */
export function exportPolicy({ to }: { to: WriteFormat | 'xacml' }): Promise<string> {
  return withStore('refuse', async ({ policy }) => write((await policy.current()).document, to));
}

/** The options of `gateweave policy import`. */
export interface ImportOptions {
  readonly from?: ReadFormat | Standard;
  /** The file with Casbin's model. */
  readonly model?: string;
  readonly dryRun?: boolean;
  readonly replace?: boolean;
}

/** `gateweave policy import`. It gives what was, or would be, changed. */
export function importPolicy(
  file: string,
  { from, model, dryRun = false, replace = false }: ImportOptions,
): Promise<string> {
  return openPolicyFile(file, from, model).then(({ source, progress }) =>
    withStore(dryRun || source.problems?.length ? 'pretend' : 'create', async ({ policy, database }) => {
      progress(dryRun ? 'Checking' : 'Checking and saving');
      const base = await policy.current();
      const options = { author: operator(), note: `Imported ${basename(file)}`, basedOn: base.revision };
      const next = await checking(source, () =>
        policy.replace(mergeSource(base.document, source, replace), {
          ...options,
          dryRun: dryRun || Boolean(source.problems?.length),
        }),
      );
      if (next.revision === base.revision) return 'Nothing changes: the store already has all of this.\n';
      const difference = differenceOf(base.document, next.document);
      for (const warning of await warnOfStrangers(database(), difference)) console.error(`note: ${warning}`);
      const counts = `${difference.added.length} added, ${difference.removed.length} removed`;
      return `${list(difference)}${dryRun ? `Dry run: ${counts}. Nothing was saved.` : `Saved as revision ${next.revision}: ${counts}.`}\n`;
    }),
  );
}

function list({ added, removed }: Difference): string {
  const lines = (sign: string, facts: readonly Fact[]): string[] => [
    ...facts.slice(0, MOST_PRINTED).map((fact) => `${sign} ${describeFact(fact)}\n`),
    facts.length > MOST_PRINTED ? `${sign} and ${facts.length - MOST_PRINTED} more\n` : '',
  ];
  return [...lines('-', removed), ...lines('+', added)].join('');
}
