import { createInterface } from 'node:readline/promises';
import { Writable } from 'node:stream';
import { MANAGE } from '../policy/administrators.js';
import { toId } from '../store/accounts.js';
import { accountsAmong } from '../store/listings.js';
import type { PolicyDraft } from '../store/stored-policy.js';
import { operator, withStore } from './database.js';

const ROLE = 'Administrator';

/** `gateweave admin create`. With `account` false, the user logs on some other way, and only the role is given. */
export function createAdministrator(name: string, { account }: { account: boolean }): Promise<string> {
  return withStore('create', async ({ accounts, policy, database }) => {
    const existing = account && (await accountsAmong(database(), [toId(name)])).size > 0;
    // Whoever registered the name first would become the administrator, so it takes their password.
    const subject =
      account &&
      (existing
        ? await accounts.verify(name, await askPassword(false))
        : await accounts.register(name, await askPassword(true)));
    if (account && !subject)
      throw new Error(
        `The account "${toId(name)}" exists, and is disabled or has another password. If you know that it is the right one, add --no-account.`,
      );
    const id = subject ? subject.id : name;
    let role = ROLE;
    const changed = await policy.change(
      (draft) => {
        role = administratorRole(draft);
        draft.assignments.push({ user: id, role });
      },
      { author: operator(), note: 'gateweave admin create' },
    );
    const { allowed, reason } = changed.explain({ id }, MANAGE.action, MANAGE.resource);
    if (!allowed)
      throw new Error(`"${id}" has the role "${role}" now, but is still no administrator. ${reason}`);
    return `"${id}" is an administrator, with the role "${role}".\n`;
  });
}

/** A role that can do nothing else is used again. Otherwise one is made, so that no other role's holders gain anything. */
function administratorRole({ roles }: PolicyDraft): string {
  for (let number = 1; ; number++) {
    const name = number === 1 ? ROLE : `${ROLE} ${number}`;
    roles[name] ??= { description: 'Runs the policy in the console.', permissions: [MANAGE] };
    const { inherits, permissions } = roles[name];
    if (!inherits?.length && JSON.stringify(permissions) === JSON.stringify([MANAGE])) return name;
  }
}

/** From the terminal without an echo, or else the first line of standard input. Never from an argument, which others can see. */
async function askPassword(twice: boolean): Promise<string> {
  const terminal = process.stdin.isTTY === true;
  const reader = createInterface({
    input: process.stdin,
    output: new Writable({ write: (_text, _encoding, done) => done() }),
    terminal,
  });
  const lines = reader[Symbol.asyncIterator]();
  const ask = async (prompt: string): Promise<string> => {
    if (terminal) process.stderr.write(prompt);
    const { value, done } = await lines.next();
    if (terminal) process.stderr.write('\n');
    if (done) throw new Error('No password was given. Type it at the prompt, or pipe it to standard input.');
    return value;
  };
  try {
    const password = await ask('Password: ');
    if (terminal && twice && password !== (await ask('Again: ')))
      throw new Error('The two passwords differ. Nothing was changed.');
    return password;
  } finally {
    reader.close();
  }
}
