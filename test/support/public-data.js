import { existsSync, readFileSync } from 'node:fs';
import { fileURLToPath } from 'node:url';

/** Other people's test data, beside the checkout. What needs it is skipped where it is absent, except in CI. */
export const DATA = fileURLToPath(new URL('../../../shared/data/', import.meta.url));
export const hasData = existsSync(DATA) || Boolean(process.env.CI);

const numbersAfter = (label, block) => new RegExp(`${label}:(.*)`).exec(block)[1].match(/\d+/g) ?? [];

/** One of HP Labs' data sets: its mined roles as a policy document, and the pairs that must be allowed. */
export function readHpSet(name) {
  const read = (folder) => readFileSync(`${DATA}hp-rbac/${folder}/${name}.txt`, 'utf8');
  const document = { roles: {}, assignments: [] };
  for (const block of read('roles')
    .split(/(?=role:)/)
    .filter((part) => part.includes('role:'))) {
    const role = `role${numbersAfter('role', block)[0]}`;
    const permissions = numbersAfter('permissions', block).map((id) => ({
      action: 'use',
      resource: `p${id}`,
    }));
    document.roles[role] = { permissions };
    for (const id of numbersAfter('users', block)) document.assignments.push({ user: `u${id}`, role });
  }
  const pairs = [...read('upa').matchAll(/(\d+)\s+(\d+)/g)].map(([, user, id]) => [`u${user}`, `p${id}`]);
  const column = (index) => [...new Set(pairs.map((pair) => pair[index]))];
  return { document, pairs, users: column(0), resources: column(1) };
}
