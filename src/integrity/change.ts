import { refuse } from '../model/problems.js';
import type { Actor, Log } from './actor.js';
import type { IntegrityDraft } from './draft.js';
import { groupSteps } from './group-steps.js';
import type { Entry } from './records.js';
import { ruleSteps } from './rule-steps.js';
import { structureSteps } from './structure-steps.js';
import type { Ground } from './transition.js';
import { Trial } from './trial.js';

/** A change that is allowed, and not yet made. */
export interface Plan extends Pick<Trial, 'user' | 'steps' | 'removed'> {
  readonly entries: readonly Entry[];
}

/** Works out what a function's steps would do. Whether it returns or throws, the model is as it was. */
export function plan(
  ground: Ground,
  actor: Actor,
  edit: (draft: IntegrityDraft) => unknown,
  log?: Log,
): Plan {
  const trial = new Trial(ground, actor, log);
  let entries: Entry[];
  try {
    const result = edit({ ...structureSteps(trial), ...ruleSteps(trial), ...groupSteps(trial) });
    if (result instanceof Promise) {
      result.catch(() => {});
      refuse('A change to the integrity model must be synchronous.', 'Fetch what it needs first.');
    }
  } finally {
    entries = trial.end();
  }
  return { user: trial.user, steps: trial.steps, removed: trial.removed, entries };
}
