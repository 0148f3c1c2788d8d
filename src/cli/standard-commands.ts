import { type Command, Option } from 'commander';
import { print } from './output.js';

const POLICY = ['--policy <FILE>', 'a policy in JSON, YAML or XACML'] as const;

/** Adds `gateweave export` and `gateweave serve`. Each loads its code only when it runs. */
export function addStandardCommands(program: Command): void {
  program
    .command('export')
    .description("print a site's security constraints for a Servlet container")
    .argument('<SITE_MODULE>', 'a .ts or .js module whose default export is a site; it is run')
    .requiredOption(...POLICY)
    .addOption(
      new Option('--to <FORMAT>', 'a Servlet 6.0 descriptor').choices(['web.xml']).makeOptionMandatory(),
    )
    .option(
      '--leave-out <NAME...>',
      'what the container need not enforce; a run without it lists the names',
      [],
    )
    .option('--login-page <PATH>', 'the page with the log-in form', '/login.html')
    .option('--error-page <PATH>', 'the page after a failed log-in', '/login-error.html')
    .action(async (file, options) => {
      const { exportSite } = await import('./export-site.js');
      await print(await exportSite(file, options));
    });
  program
    .command('serve')
    .description('answer AuthZEN requests from callers who have a token in GATEWEAVE_TOKEN')
    .requiredOption(...POLICY)
    .option('--subjects <FILE>', 'the attributes of each user, as a JSON object by id')
    .option('--host <ADDRESS>', 'the address to listen on', '127.0.0.1')
    .option('--port <NUMBER>', '0 takes any free port', '8180')
    .option('--url <URL>', 'the address under which callers know it, behind a proxy')
    .action(async (options) => (await import('./serve.js')).serve(options));
}
