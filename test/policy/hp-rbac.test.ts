import { createPolicy } from 'gateweave/policy';
import { expect, test } from 'vitest';
import { hasData, readHpSet } from '../support/public-data.js';

test.skipIf(!hasData).each([
  ['hc', 46 * 46],
  ['domino', 79 * 231],
  ['americas_small', 3477 * 1587],
])("every user-permission cell of HP Labs' %s", (name, cells) => {
  const { document, pairs, users, resources } = readHpSet(name);
  const policy = createPolicy(document);
  const listed = pairs.map(String).sort().join(' ');
  const found = (all) =>
    all
      .map(({ user, resource }) => `${user},${resource}`)
      .sort()
      .join(' ');
  const allowed = users.flatMap((user) =>
    resources
      .filter((resource) => policy.can({ id: user }, 'use', resource))
      .map((resource) => ({ user, resource })),
  );
  expect(users.length * resources.length).toBe(cells);
  expect(found(allowed) === listed, 'can').toBe(true);
  expect(found(users.flatMap((user) => policy.whatCan(user))) === listed, 'whatCan').toBe(true);
  expect(found(resources.flatMap((resource) => policy.whoCan('use', resource))) === listed, 'whoCan').toBe(
    true,
  );
});
