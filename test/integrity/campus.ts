import { AccessDenied } from 'gateweave/integrity';
import { expect } from 'vitest';
import { temporaryStore } from '../support/stores.js';

export const managedBy = (...users) => ({
  roles: { manager: { permissions: [{ action: 'manage', resource: 'Gateweave' }] } },
  assignments: users.map((user) => ({ user, role: 'manager' })),
});

export const CAMPUS = {
  groups: { teachers: ['teacher', 'colleague'], students: ['a', 'b', 'c'], group1: ['a', 'b'] },
  objects: {
    site: { parts: ['course', 'other'] },
    course: { parts: ['page', 'marks'] },
    page: { author: 'teacher', parts: ['text'] },
    text: { author: 'teacher' },
    marks: { author: 'teacher', denied: ['c'] },
    other: {},
  },
  clearances: [
    { subject: 'teachers', object: 'course', category: 'editing' },
    { subject: 'a', object: 'course', category: 'personalising' },
    { subject: 'b', object: 'course', category: 'browsing' },
    { subject: 'group1', object: 'course', category: 'personalising' },
  ],
};

/** A store with a model, and the managers `boss` and `deputy`. `by(user).step(…)` makes a change of one step. */
export async function campus(document = CAMPUS, given = undefined) {
  const store = given ?? (await temporaryStore());
  await store.policy.seed(managedBy('boss', 'deputy'));
  await store.integrity.seed(document);
  const by = (actor) =>
    new Proxy(
      {},
      {
        get:
          (_, name) =>
          (...parts) =>
            store.integrity.change(actor, (draft) => draft[name](...parts)),
      },
    );
  return { store, by, views: store.views, model: await store.integrity.current() };
}

/** The grounds on which something is refused. */
export async function grounds(attempt) {
  const error = await attempt.catch((thrown) => thrown);
  expect(error).toBeInstanceOf(AccessDenied);
  return error.violation.reason;
}
