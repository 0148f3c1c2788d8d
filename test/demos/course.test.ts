import { expect, test } from 'vitest';
import { openCourse } from '../../demo/course/course.js';
import { USERS } from '../../demo/course/model.js';
import { byHeader, open } from '../support/http.js';
import { temporaryStore } from '../support/stores.js';

const TEXT = { title: 'Changed', body: '<b>new</b>' };

/** Without passwords, whose hashing would take most of the time. The browser journey logs on. */
async function serve() {
  const store = await temporaryStore();
  const find = async (id) => (USERS.includes(id) ? { id } : undefined);
  const { site } = await openCourse({ ...store, accounts: { ...store.accounts, find } });
  const anonymous = await open(site, { store, identify: byHeader });
  const clients = new Map(USERS.map((user) => [user, anonymous.other({ 'X-User': user })]));
  const texts = () => store.database().selectFrom('texts').selectAll().orderBy('name').execute();
  const get = (user, path) => clients.get(user).get(path);
  const post = async (user, path, fields = TEXT) => (await clients.get(user).post(path, fields)).status;
  return { store, texts, get, post };
}

test("teachers edit their course and only browse the other, and nobody edits the university's name", async () => {
  const { get, post, texts } = await serve();
  const before = await texts();
  for (const id of ['sonnets', 'exam-rules', 'name'])
    expect(await post('teacher1', `/pages/${id}/edit`)).toBe(403);
  for (const user of ['office1', 'manager']) expect(await post(user, '/pages/name/edit')).toBe(403);
  expect([
    await post('teacher1', '/pages/literature/add'),
    await post('assistant1', '/pages/loops/edit'),
  ]).toEqual([403, 403]);
  expect([await post('teacher1', '/pages/loops/edit', { title: '' }), await texts()]).toEqual([422, before]);
  expect((await get('teacher1', '/pages/literature')).text).not.toContain('/edit');

  await post('assistant1', '/act-as', { group: 'programming-teachers' });
  expect([
    await post('assistant1', '/pages/loops/edit'),
    await post('assistant1', '/pages/sonnets/edit'),
  ]).toEqual([200, 403]);
  expect(await post('office1', '/pages/exam-rules/edit', { title: 'Shared anew' })).toBe(200);
  expect((await get('teacher1', '/pages/programming')).text).toMatch(/&lt;b>new.*Shared anew/);
  expect((await get('teacher1', '/pages/literature')).text).toContain('Shared anew');
});

test('a choice of group lapses with the membership', async () => {
  const { store, post } = await serve();
  await post('assistant1', '/act-as', { group: 'programming-teachers' });
  await store.integrity.change('manager', (draft) =>
    draft.removeMember('programming-teachers', 'assistant1'),
  );
  expect([
    await post('assistant1', '/pages/loops/edit'),
    await post('assistant1', '/pages/sonnets/edit'),
  ]).toEqual([403, 200]);
});

test('a student who is not enrolled finds no trace of the marks', async () => {
  const { get, post, store } = await serve();
  expect((await get('student1', '/pages/programming')).text).toContain('/pages/marks');
  expect((await get('student3', '/pages/programming')).text).not.toMatch(/Marks|marks|5050/);
  const searched = async () => (await get('student3', '/search?q=test')).text;
  const before = await searched();
  for (let count = 0; count < 7; count++)
    await post('teacher1', '/pages/marks/add', { title: 'Another test' });
  expect([await searched(), before]).toEqual([before, expect.stringContaining('Nothing was found')]);
  expect([
    (await get('student1', '/search?q=test')).text,
    await store.audit.list({ kind: 'refusal' }),
  ]).toEqual([expect.stringContaining('Page 1 of 2'), []]);
  for (const id of ['marks', 'first-test']) expect((await get('student3', `/pages/${id}`)).status).toBe(403);
});

test('a student and a group each keep private notes, until the original is denied', async () => {
  const { get, post, texts } = await serve();
  const before = await texts();
  await post('student1', '/pages/loops/version', { title: 'Note of one' });
  await post('student2', '/pages/loops/versions/study-group', { title: 'Note of two' });
  expect(await post('student1', '/pages/loops/versions/study-group', { title: 'Note of a stale tab' })).toBe(
    422,
  );
  expect([
    await post('student2', '/pages/loops/version'),
    await post('student3', '/pages/loops/versions/study-group'),
  ]).toEqual([403, 404]);
  const notes = async (user, path = '/pages/programming') =>
    (await get(user, path)).text.match(/Note of \w+/g);
  expect(
    await Promise.all(['student1', 'student2', 'student3', 'teacher1'].map((user) => notes(user))),
  ).toEqual([['Note of one'], ['Note of two'], null, null]);
  expect([await notes('student1', '/pages/programming?view=base'), await texts()]).toEqual([null, before]);
  expect([
    await post('student1', '/pages/loops/denied', { subject: 'student2' }),
    await post('teacher1', '/pages/loops/denied', { subject: 'studnet1' }),
  ]).toEqual([403, 422]);
  await post('teacher1', '/pages/loops/denied', { subject: 'student1' });
  expect([
    await notes('student1'),
    await notes('student1', '/search?q=note'),
    await notes('student2'),
  ]).toEqual([null, null, ['Note of two']]);
});

test("a user and the manager alone edit that user's properties", async () => {
  const { post, get } = await serve();
  expect([await post('student1', '/users/student1'), await post('manager', '/users/student1')]).toEqual([
    200, 200,
  ]);
  expect(await post('teacher1', '/users/student1', { title: 'Intruder' })).toBe(403);
  expect((await get('student1', '/users/student1')).text).toContain('value="Changed"');
});
