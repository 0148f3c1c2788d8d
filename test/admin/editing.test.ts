import fc from 'fast-check';
import { createPolicy } from 'gateweave/policy';
import { describe, expect, test } from 'vitest';
import { impactOf } from '../../src/admin/impact.js';
import { engineOf } from '../../src/policy/engine.js';
import { differenceOf } from '../../src/policy/facts.js';
import {
  apply,
  DOCUMENT,
  hiddenIn,
  propose,
  save,
  serveConsole,
  textOf,
  upload,
} from '../support/console.js';
import { cells } from '../support/demos.js';
import { allow, deny, is, own } from '../support/policies.js';

describe('restrictions', () => {
  const permit = (...rows) => ({
    ...{ role: 'viewer', resource: 'Task', action: 'delete', effect: 'allow' },
    ...Object.fromEntries(
      rows.flatMap((row, index) =>
        Object.entries({ op: 'eq', ...row }).map(([name, value]) => [name + index, value]),
      ),
    ),
  });

  test('are chosen from fields and operators, and get the type of their field', async () => {
    const { root, stored } = await serveConsole();
    await apply(
      root,
      'permit',
      permit(
        { field: 'owner.id', from: 'subject.id' },
        {},
        { field: 'size', op: 'in', value: '1\r\n 2.5\r\n' },
        { field: 'state', value: '007' },
        { field: 'done', value: 'No' },
        { field: 'size', from: 'context' },
      ),
    );
    expect((await stored()).roles.viewer.permissions[1].where).toEqual([
      own('owner.id'),
      is('size', 'in', [1, 2.5]),
      is('state', 'eq', '007'),
      is('done', 'eq', false),
      { ...own('size', 'context'), as: 'number' },
    ]);
  });

  test('that are half filled in are refused, and never dropped', async () => {
    const { root } = await serveConsole();
    for (const [row, message] of [
      [{ value: 'open' }, 'has no field'],
      [{ from: 'subject.id' }, 'has no field'],
      [{ field: 'state' }, 'nothing to compare'],
      [{ field: 'colour', value: 'red' }, 'no field "colour"'],
      [{ field: 'size', value: '1,5' }, 'holds numbers'],
      [{ field: 'state', value: 'a\nb' }, 'takes one value'],
      [{ field: 'state', op: 'notIn', value: 'open, closed' }, 'a line of its own'],
      [{ field: 'state', op: 'in', from: 'context' }, 'needs a list'],
      [{ field: 'state', from: 'context', value: 'open' }, 'leave the value empty'],
    ]) {
      const response = await propose(root, 'permit', permit(row));
      expect([response.status, textOf(response)]).toEqual([422, expect.stringContaining(message)]);
    }
  });

  test('that the form cannot show exactly survive an edit of another row', async () => {
    const odd = is('state', 'in', [' a', 1, null]);
    const { root, stored } = await serveConsole({
      document: {
        ...DOCUMENT,
        roles: {
          ...DOCUMENT.roles,
          viewer: { permissions: [allow('delete', 'Task', odd, is('size', 'eq', 1))] },
        },
      },
    });
    const [, fact] = hiddenIn(await root.get('/admin/role?role=viewer'), 'Remove: may delete').find(
      ([name]) => name === 'fact',
    );
    const fields = {
      ...permit({ field: 'state', op: 'in', value: 'a\r\n1\r\nnull' }, { field: 'size', value: '2' }),
      fact,
    };
    await apply(root, 'permit', fields);
    expect((await stored()).roles.viewer.permissions).toEqual([
      allow('delete', 'Task', odd, is('size', 'eq', 2)),
    ]);
    expect(textOf(await propose(root, 'permit', fields))).toContain(
      'changed or removed this in the meantime',
    );
  });
});

test('the review says who gains and who loses what, and saves nothing', async () => {
  const { root, store } = await serveConsole();
  expect(
    cells(await propose(root, 'disinherit', { role: 'boss', junior: 'editor' })).map((row) =>
      row.map((cell) => cell.replaceAll('&quot;', '"')),
    ),
  ).toEqual([['cat', 'update Task where state is "closed"', 'the role "editor"the role "viewer"read Task']]);
  expect(textOf(await propose(root, 'assign', { user: 'bob', role: 'editor', context: 'p2' }))).toContain(
    `bob in p2 the role "editor" update Task where owner.id is the user's id, except where state is "closed"`,
  );
  expect(textOf(await propose(root, 'removeContext', { context: 'p2' }))).toMatch(
    /bob in p2 read Task the role "banned"/,
  );
  expect(
    textOf(
      await propose(root, 'separate', [
        ['roles', 'viewer'],
        ['roles', 'banned'],
        ['max', '1'],
        ['kind', 'dynamic'],
      ]),
    ),
  ).toMatch(/bob in p2 using "viewer" and "banned" without choosing/);
  expect(textOf(await propose(root, 'addRole', { role: 'new' }))).toContain('Nobody gains or loses anything');
  expect((await store.policy.current()).revision).toBe(1);
});

test('the review names a new administrator, each value of a long list, and a role that falls dormant', async () => {
  const separations = [{ kind: 'dynamic', roles: ['boss', 'admin'] }];
  const { root } = await serveConsole({ document: { ...DOCUMENT, separations } });
  const crowd = Array.from({ length: 300 }, (_, index) => `user${index},viewer\n`).join('');
  expect(textOf(await upload(root, 'a.csv', `user,role\n${crowd}eve,admin`))).toContain(
    '"eve" will be able to do anything in this console',
  );
  const value = Array.from({ length: 30 }, (_, index) => `s${index}`).join('\n');
  expect(
    textOf(
      await propose(root, 'permit', {
        role: 'viewer',
        resource: 'Task',
        action: 'delete',
        effect: 'allow',
        field0: 'state',
        op0: 'in',
        value0: value,
      }),
    ),
  ).toContain('"s28" or "s29"');
  expect(textOf(await propose(root, 'assign', { user: 'cat', role: 'admin' }))).toContain(
    'using "boss" and "admin" without choosing',
  );
});

test('whenever a decision changes, the review shows a gain or a loss for that user', () => {
  const RULES = [allow, deny].flatMap((rule) => [
    rule('read', 'T'),
    rule('read', 'T', is('x', 'eq', 1)),
    rule('read', 'T', is('x', 'lt', 3)),
    rule('edit', 'T'),
  ]);
  const role = (juniors) =>
    fc.record({ inherits: fc.subarray(juniors), permissions: fc.subarray(RULES, { maxLength: 2 }) });
  const assignment = fc.record({
    user: fc.constantFrom('u', 'v'),
    role: fc.constantFrom('a', 'b', 'c'),
    context: fc.constantFrom(undefined, 'p'),
  });
  const policy = fc
    .record({
      roles: fc.record({ a: role([]), b: role(['a']), c: role(['a', 'b']) }),
      assignments: fc.uniqueArray(assignment, { maxLength: 4, selector: JSON.stringify }),
    })
    .map(createPolicy);
  const property = fc.property(policy, policy, (before, after) => {
    const impacts = impactOf(
      engineOf(before),
      engineOf(after),
      differenceOf(before.document, after.document),
    );
    const groupOf = (id, where) =>
      impacts.find(({ affected }) => affected.some(({ user, context }) => user === id && context === where));
    for (const [id, context, action, x] of ['u', 'v'].flatMap((id) =>
      [undefined, 'p'].flatMap((context) =>
        ['read', 'edit'].flatMap((action) => [1, 2, 3].map((x) => [id, context, action, x])),
      ),
    )) {
      const [was, now] = [before, after].map((one) =>
        one.can({ id }, action, 'T', { context, record: { x } }),
      );
      const lines = (groupOf(id, context) ?? groupOf(id, undefined))?.[now ? 'gains' : 'losses'];
      if (was !== now) expect(lines).toContainEqual(expect.stringContaining(`${action} T`));
    }
  });
  fc.assert(property, { seed: 6, numRuns: 1000 });
});

test('a cycle, a broken separation and a repeated name are refused with their cause', async () => {
  const { root } = await serveConsole();
  for (const [edit, fields, message] of [
    ['inherit', { role: 'viewer', junior: 'boss' }, 'cycle: viewer → boss → editor → viewer'],
    [
      'separate',
      [
        ['roles', 'viewer'],
        ['roles', 'banned'],
        ['max', '1'],
      ],
      '"bob" would hold',
    ],
    ['separate', { roles: 'viewer', max: '1' }, 'would separate nothing'],
    ['addRole', { role: ' viewer ' }, 'already is a role'],
    [
      'assign',
      [
        ['user', 'dan'],
        ['role', 'boss'],
        ['context', 'p1'],
        ['context', 'p2'],
      ],
      'must be sent once',
    ],
    ['constructor', {}, 'no change that the console knows'],
  ])
    expect(await propose(root, edit, fields).then((response) => [response.status, textOf(response)])).toEqual(
      [422, expect.stringContaining(message)],
    );
});

test('removing a role takes along what refers to it, and a revert from the history brings it all back', async () => {
  const separations = [{ kind: 'static', roles: ['editor', 'admin', 'banned'], max: 1 }];
  const { root, stored } = await serveConsole({ document: { ...DOCUMENT, separations } });
  const before = await stored();
  await save(root, await propose(root, 'removeRole', { role: 'editor' }), 'No longer needed');
  expect(await stored()).toMatchObject({
    separations: [{ roles: ['admin', 'banned'] }],
    assignments: { length: 6 },
  });
  const history = await root.get('/admin/history');
  expect(textOf(history)).toMatch(/Revision 2 .* root .*No longer needed/);
  await save(root, await root.post('/admin/review', hiddenIn(history, 'Revert: revision 2')));
  expect(differenceOf(before, await stored())).toEqual({ added: [], removed: [] });
});

test('any name stays text on every page, and can be edited', async () => {
  const { root, stored, store } = await serveConsole();
  for (const name of ['<img src=x>"\'&', ' padded\r\n', '__proto__', '"quoted"', '']) {
    const typed = JSON.stringify(name);
    await apply(root, 'addRole', { role: typed, description: name });
    await apply(root, 'permit', { role: typed, action: typed, resource: typed, effect: 'allow' });
    await save(root, await propose(root, 'assign', { user: typed, role: typed, context: typed }), name);
    expect((await store.policy.current()).can({ id: name }, name, name, { context: name })).toBe(true);
    const query = new URLSearchParams(
      Object.fromEntries(['user', 'role', 'context', 'action', 'resource'].map((key) => [key, typed])),
    );
    for (const { path } of [
      '',
      'users',
      'user',
      'roles',
      'role',
      'permission',
      'assignments',
      'contexts',
      'separations',
      'why',
      'view-as',
      'history',
      'audit',
    ].map((one) => ({ path: `/admin/${one}?${query}` }))) {
      const { status, text } = await root.get(path);
      expect([path, status, text.replace(/"[^"<]*<[^"]*"/g, '').includes('<img')]).toEqual([
        path,
        200,
        false,
      ]);
    }
    await save(
      root,
      await root.post('/admin/review', hiddenIn(await root.get(`/admin/role?${query}`), 'removeRole')),
    );
    expect(Object.keys((await stored()).roles)).toEqual(Object.keys(DOCUMENT.roles));
  }
});

describe('files', () => {
  test('an upload is previewed, saved once, and only by its sender', async () => {
    const { root, as, stored } = await serveConsole();
    const preview = await upload(
      root,
      'staff.csv',
      Buffer.from('Staff\r\nRole;User\r\nviewer;Zoë\r\n', 'latin1'),
    );
    expect([textOf(preview), (await stored()).assignments.length]).toEqual([
      expect.stringMatching(/Windows-1252.*Zoë the role "viewer" read Task/),
      7,
    ]);
    expect((await save(await as('second'), preview)).status).toBe(422);
    await apply(root, 'assign', { user: 'dan', role: 'viewer' });
    const again = await save(root, preview);
    expect([again.status, (await save(root, again)).path, (await save(root, again)).status]).toEqual([
      409,
      '/admin/files?saved=3',
      422,
    ]);
    expect((await stored()).assignments).toHaveLength(9);
  });

  test('each download uploads back unchanged', async () => {
    const { root } = await serveConsole();
    await apply(root, 'assign', { user: '=1+1', role: 'viewer' });
    for (const format of ['json', 'yaml', 'csv']) {
      const { text, headers } = await root.get(`/admin/download?format=${format}`);
      expect([headers['content-disposition'], /^"?=/m.test(text)]).toEqual([
        expect.stringMatching(`attachment.*-2.${format}`),
        false,
      ]);
      expect(textOf(await upload(root, `a.${format}`, text, true))).toContain('Nothing to change');
    }
  });

  test('an older download does not undo a later change without saying so', async () => {
    const { root } = await serveConsole();
    const { text } = await root.get('/admin/download?format=json');
    await apply(root, 'unassign', { user: 'cat', role: 'boss' });
    expect(textOf(await upload(root, 'policy-1 (2).json', text))).toMatch(
      /has changed since.*root: Removed: "cat"/,
    );
  });

  test('bad rows are listed by line, and a large or broken upload is refused', async () => {
    const { root, store } = await serveConsole();
    expect(textOf(await upload(root, 'a.csv', 'user,role\ndan,viewer\neve,veiwer\n,boss'))).toMatch(
      /line 3: .*"viewer"\? line 4: /,
    );
    expect(textOf(await upload(root, 'a.csv', 'user,role\ndan,viewer', true))).toContain(
      'last administrator',
    );
    const send = (type, more) =>
      root.send('POST', '/admin/upload', {
        headers: { 'content-type': type, connection: 'close', ...more },
        body: '--x\r\nbroken',
      });
    expect(textOf(await send('multipart/form-data; boundary=x', { 'content-length': 2 ** 30 }))).toContain(
      'larger than 64 MB',
    );
    for (const type of ['multipart/form-data; boundary=x', 'multipart/form-data'])
      expect((await send(type)).status).toBe(422);
    expect((await store.policy.current()).revision).toBe(1);
  });
});
