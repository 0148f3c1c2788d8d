import { expect, test } from 'vitest';
import { audit, go, heading, logOn, useChromium } from '../support/chromium.js';
import { startDemo } from '../support/demo.js';
import { temporaryFile } from '../support/stores.js';

const openProfile = useChromium();

async function university() {
  const { origin } = await startDemo(temporaryFile(), {}, 'course');
  return async (user, path) => {
    const page = await (await openProfile(origin)).newPage();
    await page.goto(path);
    await logOn(page, user, 'course-demo');
    return page;
  };
}

const contents = async (page) =>
  (await page.locator('section h2').allTextContents()).map((text) => text.trim());
const useTool = (page, content, name) =>
  Promise.all([
    page.waitForEvent('load'),
    page.locator('section', { hasText: content }).getByRole('link', { name, exact: true }).click(),
  ]);

async function write(page, title, text) {
  await page.getByLabel('Title').fill(title);
  await page.getByLabel('Text').fill(text);
  await go(page, 'Save');
}

test('a teacher adds a content, a student personalises it, and a denial takes both away', async () => {
  const enter = await university();
  const teacher = await enter('teacher1', '/');
  await audit(teacher, 'course-home');
  await go(teacher, 'Courses', 'link');
  await go(teacher, 'Programming', 'link');
  await go(teacher, 'Add a content', 'link');
  await write(teacher, 'Recursion', 'A function may call itself.');
  expect(await contents(teacher)).toEqual(['Loops', 'Solutions', 'Exam rules', 'Recursion']);
  await audit(teacher, 'course-teacher');

  const student = await enter('student1', '/pages/programming');
  await useTool(student, 'Recursion', 'Personalise');
  await audit(student, 'course-version');
  await write(student, 'Recursion', 'Remember the base case.');
  await student.goto('/pages/programming');
  await useTool(student, 'Loops', 'Personalise for study-group');
  await write(student, 'Loops', 'We meet on Friday for this one.');
  await student.goto('/pages/programming');
  expect(await contents(student)).toEqual([
    'Loops Version of study-group',
    'Exam rules',
    'Recursion Your version',
  ]);
  await audit(student, 'course-student');
  await go(student, 'Base document', 'link');
  expect(await contents(student)).toEqual(['Loops', 'Exam rules', 'Recursion']);

  await useTool(teacher, 'Recursion', 'Negative list');
  await teacher.getByLabel('User or group').fill('students');
  await go(teacher, 'Deny');
  await audit(teacher, 'course-negative-list');
  await go(student, 'My view', 'link');
  expect(await contents(student)).toEqual(['Loops Version of study-group', 'Exam rules']);
  await student.goto('/search?q=e');
  await audit(student, 'course-search');
  await student.goto('/pages/name/edit');
  expect(await heading(student)).toBe('Access denied');
  await audit(student, 'course-denied');
});

test('the manager enrols a student and sets a clearance in the console, but not their own', async () => {
  const enter = await university();
  const [student, page] = [await enter('student3', '/pages/marks'), await enter('manager', '/')];
  expect(await heading(student)).toBe('Access denied');
  await go(page, 'Console', 'link');
  await go(page, 'Groups', 'link');
  await audit(page, 'integrity-groups');
  await go(page, 'not-enrolled', 'link');
  await audit(page, 'integrity-group');
  await go(page, 'Take out: student3');
  await student.reload();
  expect(await heading(student)).toBe('Marks');

  await go(page, 'Objects', 'link');
  await audit(page, 'integrity-objects');
  await go(page, 'first-test', 'link');
  const clear = async (subject) => {
    await page.getByLabel('For a user or group').fill(subject);
    await page.getByRole('combobox', { name: /^Clearance/ }).selectOption('editing');
    await go(page, 'Set clearance');
  };
  await clear('student3');
  await audit(page, 'integrity-object', [
    [360, 2400, 'dark'],
    [1100, 1700, 'light'],
  ]);
  await clear('manager');
  expect(await page.getByRole('alert').textContent()).toMatch(
    'raise the clearance of "manager" on "first-test"',
  );
  await go(page, 'Go back', 'link');
  await go(page, 'Check what a user may do', 'link');
  await page.getByLabel('User', { exact: true }).fill('assistant1');
  await go(page, 'Check');
  expect(await page.locator('td[data-title=Answer]').allTextContents()).toEqual([
    'Allowed',
    'Refused',
    'Refused',
    'Allowed',
    'Refused',
    'Refused',
    'Allowed',
    'Allowed',
    'Allowed',
  ]);
  await audit(page, 'integrity-transition');
  await student.goto('/pages/first-test/edit');
  expect(await heading(student)).toBe('Edit');
});

test('the button that switches groups keeps its word whole on a narrow screen', async () => {
  const page = await (await university())('assistant1', '/');
  await page.setViewportSize({ width: 375, height: 700 });
  const height = async (name) => (await page.getByRole('button', { name }).boundingBox()).height;
  expect(await height('Switch')).toBeLessThan(1.3 * (await height('Log off')));
});
