import { refusePolicy } from '../policy/policy-error.js';
import { show } from '../policy/words.js';
import { BROWSING, CATEGORIES, type IntegrityObject } from './document.js';
import type { IntegrityDraft } from './draft.js';
import type { Entity } from './entity.js';
import { checkChoice, checkName, type Guard, ownGain, restated, without } from './steps.js';
import type { Trial } from './trial.js';
import { showObject } from './verdict.js';

type RuleSteps = Pick<IntegrityDraft, 'deny' | 'undeny' | 'setCategory' | 'setClearance' | 'setAuthor'>;

/** The steps that change what is stated of an object. */
export function ruleSteps(trial: Trial): RuleSteps {
  const { graph, user, isManager } = trial;
  const concernsActor = (subject: string | null | undefined): boolean =>
    graph.above(user).has(subject as string);
  const guardsFor = (entity: Entity, ...subjects: (string | null | undefined)[]): Guard[] =>
    subjects.some(concernsActor) ? [ownGain(trial, [entity])] : [];

  /** The object, if the actor manages its negative list. An author who is denied it does not. */
  function managed(object: IntegrityObject): Entity {
    const entity = trial.entity(object);
    if (entity.author !== user)
      trial.needManager(
        `change the negative list of ${showObject(object)}${entity.isUser ? '' : ', besides its author'}`,
        object,
      );
    if (!isManager) trial.need([object], BROWSING);
    return entity;
  }

  return {
    deny(object, subject) {
      const entity = managed(object);
      if (concernsActor(checkName(subject, 'subject')) && !isManager)
        refusePolicy(
          `Denying ${show(subject)} would deny you too, and you could not take that back. Name others.`,
        );
      const denied = [...new Set([...(entity.denied ?? []), subject])];
      trial.step(`Denied ${showObject(object)} to ${show(subject)}`, [restated(entity, { denied })]);
    },

    undeny(object, subject) {
      const entity = managed(object);
      checkName(subject, 'subject');
      // Whatever other denial still covers them, since its keeper could lift that one unawares.
      if (concernsActor(subject) && entity.denied?.has(subject))
        trial.refuse(
          `This would lift a denial of ${show(user)} on ${showObject(object)}. Nobody does that for themselves: ask another security manager.`,
          object,
        );
      trial.step(`Lifted the denial of ${showObject(object)} to ${show(subject)}`, [
        restated(entity, { denied: without(entity.record.denied, (one) => one === subject) }),
      ]);
    },

    setCategory(object, given) {
      trial.needManager('set a category', object);
      const category = given === null ? undefined : checkChoice(given, 'category', CATEGORIES);
      trial.step(`Set the category of ${showObject(object)} to ${category ?? 'none of its own'}`, [
        restated(trial.entity(object), { category }),
      ]);
    },

    setClearance(object, subject, given) {
      trial.needManager('set a clearance', object);
      const entity = trial.entity(checkName(object, 'object'));
      checkName(subject, 'subject');
      const category = given === null ? undefined : checkChoice(given, 'category', CATEGORIES);
      const stated = entity.record.clearances;
      const clearances = category
        ? [...new Map(stated).set(subject, category)]
        : without(stated, ([one]) => one === subject);
      trial.step(
        `Set the clearance of ${show(subject)} on ${show(object)} to ${category ?? 'none'}`,
        [restated(entity, { clearances })],
        guardsFor(entity, subject),
      );
    },

    setAuthor(object, given) {
      trial.needManager('set an author', object);
      const entity = trial.entity(checkName(object, 'object'));
      const author = given === null ? undefined : checkName(given, 'author');
      if (author !== undefined && graph.isGroup(author))
        refusePolicy(`${show(author)} is a group. Name a user.`);
      trial.step(
        `Set the author of ${show(object)} to ${author === undefined ? 'nobody' : show(author)}`,
        [restated(entity, { author })],
        guardsFor(entity, author, entity.author),
      );
    },
  };
}
