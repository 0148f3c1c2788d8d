import { node } from 'gateweave';
import { roles } from 'gateweave/aspects';
import { PolicyError } from 'gateweave/policy';
import { openStore, PolicyConflict } from 'gateweave/store';
import { describe, expect, test, vi } from 'vitest';
import { MINUTE, stopClock } from '../support/clock.js';
import { allow, ann, assign, TASKS } from '../support/policies.js';
import { gate, siteOf } from '../support/sites.js';
import {
  dump,
  ON_POSTGRES,
  temporaryFile,
  temporaryStore,
  temporaryUrl,
  withDatabase,
} from '../support/stores.js';

const by = { author: 'root' };
const add =
  (...lines) =>
  (draft) =>
    draft.assignments.push(...assign(...lines));

async function seeded(file, document = TASKS) {
  const store = await temporaryStore(file);
  expect(await store.policy.seed(document)).toBe(true);
  return { file, store, policy: store.policy };
}

describe('the stored policy', () => {
  test('starts empty, is seeded once, and a change holds at once on another connection', async () => {
    const file = await temporaryUrl();
    const other = await temporaryStore(file);
    expect((await other.policy.current()).revision).toBe(0);
    const { policy } = await seeded(file);
    const first = await other.policy.current();
    expect(await other.policy.current()).toBe(first);
    await policy.change(add('ann boss'), { ...by, note: 'Promoted' });
    expect(await other.policy.seed(TASKS)).toBe(false);
    expect([
      first.can(ann, 'delete', 'Task'),
      (await other.policy.current()).can(ann, 'delete', 'Task'),
    ]).toEqual([false, true]);
    expect(await policy.history({ limit: 1 })).toMatchObject([
      {
        revision: 2,
        author: 'root',
        note: 'Promoted',
        summary: 'Added: "ann" has the role "boss" everywhere.',
      },
    ]);
  });

  test('a server that loses the race to seed can weave with the roles of the winner', async () => {
    const url = await temporaryUrl();
    const { policy } = await temporaryStore(url);
    const history = policy.history.bind(policy);
    vi.spyOn(policy, 'history').mockImplementationOnce(() => seeded(url).then(() => history()));
    expect(await policy.seed(TASKS)).toBe(false);
    const page = node('Page', {});
    expect(siteOf([page], [roles({ role: 'boss', contains: [page] })], { policy }).layers(page)).toContain(
      'Roles',
    );
  });

  test('a revision whose number comes twice, as after a restore, is not taken for the first', async () => {
    const url = await temporaryUrl();
    const { store, policy } = await seeded(url);
    const db = store.database();
    const backup = await db.selectFrom('gateweave_policy').selectAll().executeTakeFirst();
    await policy.change(add('ann boss'), by);
    await db.updateTable('gateweave_policy').set(backup).execute();
    await db.deleteFrom('gateweave_policy_changes').where('revision', '=', 2).execute();
    await (await temporaryStore(url)).policy.change(add('dan viewer'), by);
    expect([(await policy.current()).can(ann, 'delete', 'Task'), await policy.differenceOf(3e9)]).toEqual([
      false,
      undefined,
    ]);
  });

  test('a change that is refused, fails or does nothing leaves nothing', async () => {
    const { file, policy } = await seeded(temporaryFile());
    const stored = () => ({ ...dump(file), counters: [] });
    const before = stored();
    await expect(policy.change(add('ann boss', 'ann nothing'), by)).rejects.toThrow(PolicyError);
    await expect(
      policy.change((draft) => draft.separations.push({ kind: 'static', roles: ['viewer', 'banned'] }), by),
    ).rejects.toThrow(/"bob" would hold/);
    await expect(policy.change(async (draft) => draft.assignments.pop(), by)).rejects.toThrow(
      /must be synchronous/,
    );
    await expect(policy.change(async () => Promise.reject(new Error('Later')), by)).rejects.toThrow(
      /must be synchronous/,
    );
    await expect(policy.change((draft) => ({ ...draft, assignments: [] }), by)).rejects.toThrow(
      /use replace/,
    );
    await expect(
      policy.change((draft) => draft.assignments.push({ user: 'ann', role: 'boss', context: undefined }), by),
    ).rejects.toThrow(/context.*is undefined/);
    for (const more of [{ basedon: 1 }, { basedOn: '1' }])
      await expect(policy.change(add('ann boss'), { ...by, ...more })).rejects.toThrow(/"basedOn"/);
    await expect(policy.change(add('ann boss'), {})).rejects.toThrow(/needs an "author"/);
    await expect(policy.change(add('ann boss'), { ...by, basedOn: 0 })).rejects.toThrow(PolicyConflict);
    expect((await policy.change(add('cat boss'), by)).revision).toBe(1);
    withDatabase(file, (database) =>
      database.exec(
        "create trigger full before insert on gateweave_audit begin select raise(abort, 'disk full'); end",
      ),
    );
    await expect(policy.change(add('ann boss'), by)).rejects.toThrow(/disk full/);
    expect([stored(), (await policy.current()).can(ann, 'delete', 'Task')]).toEqual([before, false]);
  });

  test('40 parallel changes are all kept, and of two on one revision only the first', async () => {
    const { policy } = await seeded();
    await Promise.all(
      Array.from({ length: 40 }, (_, index) => policy.change(add(`user${index} viewer`), by)),
    );
    const { revision, document } = await policy.current();
    expect([revision, document.assignments.length]).toEqual([41, 44]);
    const rivals = await Promise.allSettled(
      ['x', 'y'].map((user) => policy.change(add(`${user} viewer`), { ...by, basedOn: 41 })),
    );
    expect(rivals.map(({ status }) => status)).toEqual(['fulfilled', 'rejected']);
  });

  test.runIf(ON_POSTGRES)('nor are changes lost between the connections of several servers', async () => {
    const url = await temporaryUrl();
    const stores = await Promise.all([1, 2, 3, 4].map(() => temporaryStore(url)));
    expect((await Promise.all(stores.map(({ policy }) => policy.seed(TASKS)))).filter(Boolean)).toEqual([
      true,
    ]);
    await Promise.all(
      Array.from({ length: 40 }, (_, index) =>
        stores[index % 4].policy.change(add(`user${index} viewer`), by),
      ),
    );
    expect(await stores[0].policy.current()).toMatchObject({
      revision: 41,
      document: { assignments: { length: 44 } },
    });
  });

  test('a change is worked out again if another process was quicker', async () => {
    const { file, policy } = await seeded(temporaryFile());
    let runs = 0;
    await policy.change((draft) => {
      const theirs = JSON.stringify({ ...TASKS, assignments: assign('dan viewer') });
      if (++runs === 1)
        withDatabase(file, (database) =>
          database.prepare('update gateweave_policy set revision = 2, document = ?').run(theirs),
        );
      add('eve viewer')(draft);
    }, by);
    expect(await policy.current()).toMatchObject({
      revision: 3,
      document: { assignments: assign('dan viewer', 'eve viewer') },
    });
  });

  test('a revert takes back one change and leaves later ones, unless they build on it', async () => {
    const { policy } = await seeded();
    await policy.change(
      (draft) =>
        Object.assign(draft.roles, { temp: { color: '#112233', permissions: [allow('fly', 'Task')] } }),
      by,
    );
    await policy.change(add('ann temp'), by);
    await policy.change(add('dan viewer'), by);
    await expect(policy.revert(2, by)).rejects.toThrow(/no role "temp", although "ann" has the role "temp"/);
    await policy.revert(3, by);
    await expect(policy.revert(3, by)).rejects.toThrow(/no longer so that "ann" has/);
    const { document } = await policy.revert(2, by);
    expect([Object.keys(document.roles), document.assignments]).toEqual([
      Object.keys(TASKS.roles),
      [...TASKS.assignments, ...assign('dan viewer')],
    ]);
    await expect(policy.revert(99, by)).rejects.toThrow(/no revision 99/);
  });

  test('names come back exactly, whatever is in them', async () => {
    const names = ['__proto__', 'a\0b', '\ud800', '007', ''];
    const { file } = await seeded(await temporaryUrl(), {
      roles: Object.fromEntries(names.map((name) => [name, {}])),
      assignments: names.map((name) => ({ user: name, role: name, context: name })),
    });
    const again = await (await temporaryStore(file)).policy.change(() => {}, by);
    for (const id of names) expect(again.accessOf({ id }, { context: id }).roles).toEqual([id]);
  });

  test('the last administrator cannot be removed, denied, or replaced by a name without an account', async () => {
    const manage = allow('manage', 'Gateweave');
    const { store, policy } = await seeded(undefined, {
      roles: { admin: { permissions: [manage] }, out: { permissions: [{ ...manage, effect: 'deny' }] } },
      assignments: assign('ann admin'),
    });
    await Promise.all(['ann', 'bob'].map((name) => store.accounts.register(name, 'a long password')));
    const handOver = (line) => (draft) => Object.assign(draft, { assignments: assign(line) });
    for (const edit of [
      (draft) => draft.assignments.pop(),
      (draft) => draft.roles.admin.permissions.pop(),
      add('ann out'),
      handOver('bob admin p1'),
      handOver('bbo admin'),
    ])
      await expect(policy.change(edit, by)).rejects.toThrow(/last administrator/);
    await expect(policy.revert(1, by)).rejects.toThrow(/last administrator/);
    expect((await policy.change(handOver('bob admin'), by)).revision).toBe(2);
  });
});

describe('the audit log', () => {
  test('holds changes and refusals, newest first, by page, until their retention ends', async () => {
    const wait = stopClock();
    const file = temporaryFile();
    const store = await openStore(`sqlite:${file}`, { auditDays: 2 });
    await store.policy.seed(TASKS);
    wait(24 * 60 * MINUTE);
    for (const user of ['ann', 'bob', 'ann'])
      await store.audit.record({ kind: 'export', user, summary: 'Exported', details: { rows: 3 } });
    const listed = async (query) =>
      (await store.audit.list(query)).map(({ kind, user }) => `${kind} ${user}`);
    const [newest] = await store.audit.list();
    expect(newest).toMatchObject({ at: new Date(), details: { rows: 3 } });
    expect(await listed({ before: newest.id, limit: 2 })).toEqual(['export bob', 'export ann']);
    expect([await listed({ kind: 'change' }), await listed({ user: 'bob' })]).toEqual([
      ['change set-up'],
      ['export bob'],
    ]);
    wait(25 * 60 * MINUTE);
    await store.sweep();
    await store.close();
    expect([dump(file).audit.length, dump(file).policy_changes.length]).toEqual([3, 1]);
    for (const options of [{ auditDays: 0 }, { auditDays: '9' }, { auditdays: 9 }])
      await expect(openStore('sqlite::memory:', options)).rejects.toThrow(/auditDays/);
  });

  test("one user's flood of refusals is cut short, and an anonymous one is not kept", async () => {
    const wait = stopClock();
    const { store } = await seeded();
    const page = node('Page', {});
    const site = siteOf([page], [gate('Gate', [page], ({ access }) => access.require('fly', 'Task'))], {
      policy: store.policy,
    });
    for (let count = 0; count < 100; count++)
      await Promise.all([ann, undefined].map((subject) => site.visit(page, { subject })));
    await site.visit(page, { subject: { id: 'bob' } });
    wait(MINUTE);
    await site.visit(page, { subject: ann });
    const entries = await store.audit.list({ kind: 'refusal' });
    expect(entries).toHaveLength(63);
    expect(entries.slice(0, 3)).toMatchObject([
      { user: 'ann', details: { node: 'Page', action: 'fly' } },
      { user: 'bob' },
      { summary: expect.stringContaining('not logged') },
    ]);
  });
});
