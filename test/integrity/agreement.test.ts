import fc from 'fast-check';
import { AccessDenied, createIntegrity, PolicyError } from 'gateweave/integrity';
import { expect, test } from 'vitest';
import { temporaryStore } from '../support/stores.js';
import { managedBy } from './campus.js';
import { categories, documents, GROUPS, OBJECTS, reference, settings, subjects, USERS } from './reference.js';

const users = fc.constantFrom(...USERS);
const objects = fc.constantFrom(...OBJECTS);
const groups = fc.constantFrom(...GROUPS);
const few = (arbitrary) => fc.array(arbitrary, { minLength: 1, maxLength: 3 });

test('the model agrees with a transcription of the three conditions, down to the condition and the object', () => {
  const seen = new Set();
  const questions = fc.array(fc.tuple(users, few(categories), few(objects), fc.nat(4)), {
    minLength: 20,
    maxLength: 20,
  });
  const property = fc.property(documents, questions, (document, asked) => {
    const [model, { transition, direct }] = [createIntegrity(document), reference(document)];
    const again = createIntegrity(JSON.parse(JSON.stringify(model.toDocument())));
    for (const [id, actions, touched, choice] of asked) {
      const actor = { id, actingAs: direct(id)[choice] };
      const expected = transition(id, actions, touched, actor.actingAs);
      const { allowed, condition, object } = model.explain(actor, actions, touched);
      expect({ allowed, condition, object }).toEqual(expected);
      expect([model, again].map((one) => one.allows(actor, actions, touched))).toEqual([allowed, allowed]);
      seen.add(condition);
    }
  });
  fc.assert(property, settings(250));
  expect(seen).toEqual(new Set([undefined, 'category', 'denial', 'clearance']));
});

const step = (name, ...parts) => fc.tuple(fc.constant(name), ...parts);
const steps = fc.oneof(
  step('create', fc.oneof(objects, fc.constant('new')), fc.record({ within: objects })),
  step('remove', objects),
  step('attach', objects, fc.record({ within: objects })),
  step('detach', objects, objects),
  step('deny', objects, subjects),
  step('undeny', objects, subjects),
  step('setCategory', objects, fc.option(categories)),
  step('setClearance', objects, subjects, fc.option(categories, { freq: 2 })),
  step('setAuthor', objects, fc.option(users)),
  step('removeGroup', groups),
  step('addMember', groups, subjects),
  step('removeMember', groups, subjects),
);

/** What a user has on an object, by the reference: no denial, the clearance in all groups, and the best in one. */
function powers({ denied, effective, direct }, user, object) {
  const best = Math.max(...[undefined, ...direct(user)].map((group) => effective(user, object, group)));
  return [denied(user, object) ? 0 : 1, effective(user, object), best];
}

test('no step gives its actor anything, only a manager gives to others, and a refused one changes nothing', async () => {
  const taken = new Set();
  const attempts = fc.array(fc.tuple(users, steps), { minLength: 40, maxLength: 40 });
  const property = fc.asyncProperty(documents, attempts, async (document, tried) => {
    const { integrity, policy } = await temporaryStore();
    await policy.seed(managedBy('u0'));
    await integrity.seed(document);
    const model = await integrity.current();
    for (const [actor, [name, ...parts]] of tried) {
      const before = model.toDocument();
      const refusal = await integrity.change(actor, (draft) => draft[name](...parts)).catch((error) => error);
      const after = model.toDocument();
      if (refusal) {
        expect(refusal instanceof AccessDenied || refusal instanceof PolicyError, refusal.stack).toBe(true);
        expect([after.groups, after.objects, new Set(after.clearances)]).toEqual([
          before.groups,
          before.objects,
          new Set(before.clearances),
        ]);
        continue;
      }
      taken.add(name);
      createIntegrity(after);
      const [old, now] = [reference(before), reference(after)];
      for (const object of Object.keys(after.objects)) {
        // The model that was changed in place, also by steps that were taken back, still decides rightly.
        expect(USERS.map((user) => model.explain(user, 'editing', [object]).condition)).toEqual(
          USERS.map((user) => now.transition(user, ['editing'], [object]).condition),
        );
        if (!Object.hasOwn(before.objects, object)) continue;
        if (actor !== 'u0') expect(now.category(object)).toBeLessThanOrEqual(old.category(object));
        for (const user of actor === 'u0' || name === 'undeny' ? [actor] : USERS) {
          const had = powers(old, user, object);
          expect(
            powers(now, user, object).some((power, at) => power > had[at]),
            `${name} gave ${user} ${object}`,
          ).toBe(false);
        }
      }
    }
  });
  await fc.assert(property, settings(25));
  expect(taken.size).toBe(12);
});
