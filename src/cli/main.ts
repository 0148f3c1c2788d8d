#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, CommanderError, Option } from 'commander';
import { type DiagramOptions, diagram, FORMATS } from './diagram.js';

const COULD_NOT_RUN = 2;
const { version } = createRequire(import.meta.url)('gateweave/package.json') as { version: string };

const write = process.stdout.write.bind(process.stdout);
// A reader such as `head` may leave early.
process.stdout.on('error', (error: NodeJS.ErrnoException) =>
  process.exit(error.code === 'EPIPE' ? 0 : COULD_NOT_RUN),
);

function endedEarly(): void {
  console.error(
    'error: The module ended the process, or waits for something that never comes. Export the site from a module that only declares it.',
  );
  process.exitCode = COULD_NOT_RUN;
}

const program = new Command('gateweave')
  .description('Tools for a site that is woven with Gateweave.')
  .version(version)
  .exitOverride();

program
  .command('diagram')
  .description('print the site map, or the machine of one node')
  .argument('<SITE_MODULE>', 'a .ts or .js module whose default export is a site; it is run')
  .option('--node <NAME>', 'the node whose woven machine to print')
  .addOption(new Option('--format <FORMAT>', 'json is an XState config').choices(FORMATS).default('svg'))
  .action(async (file: string, options: DiagramOptions) => {
    // Whatever the module prints must not end up in the diagram.
    process.stdout.write = process.stderr.write.bind(process.stderr);
    process.once('exit', endedEarly);
    const text = await diagram(file, options).finally(() => process.off('exit', endedEarly));
    await new Promise((resolve) => write(`${text}\n`, resolve));
  });

try {
  await program.parseAsync();
  // The module may have left a pool or a timer open.
  process.exit(0);
} catch (error) {
  if (!(error instanceof CommanderError)) console.error(`error: ${(error as Error).message}`);
  process.exit(error instanceof CommanderError && error.exitCode === 0 ? 0 : COULD_NOT_RUN);
}
