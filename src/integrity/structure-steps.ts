import { checkKeys } from '../model/problems.js';
import { refusePolicy } from '../policy/policy-error.js';
import { show } from '../policy/words.js';
import { KINDS, RELATIONS } from './document.js';
import type { IntegrityDraft, Placing } from './draft.js';
import type { Entity } from './entity.js';
import { landmarksIn, usersConcerned, watchCategories, watchUser } from './gains.js';
import type { Entry, Link } from './records.js';
import { checkChoice, checkName, type Guard, ownGain, restated, without } from './steps.js';
import type { Trial } from './trial.js';
import { findCycle, showCycle } from './walks.js';

const MANAGERS_ONLY = 'Only the security manager may do that.';

const checkOptions = (options: object, keys: readonly string[]): void =>
  checkKeys(options, keys, 'The step', (cause, fix) => refusePolicy(`${cause} ${fix}`));

const detached = (entity: Entity, container: string): Entry =>
  restated(entity, { links: without(entity.record.links, (link) => link.container === container) });

/** The steps that make, share and remove objects. */
export function structureSteps(
  trial: Trial,
): Pick<IntegrityDraft, 'create' | 'remove' | 'attach' | 'detach'> {
  const { graph, user, isManager } = trial;
  const named = (name: string): Entity => trial.entity(checkName(name, 'object'));
  const linkTo = ({ within, relation = 'parts' }: Placing): Link => ({
    container: named(within).name,
    relation: checkChoice(relation, 'relation', RELATIONS),
    position: graph.nextPosition,
  });

  /** What is in a domain takes on its rules, so moving things would be a way for anybody to set those. */
  function guardsOfMove(moved: readonly Entity[], container: Entity): Guard[] {
    if (moved.length === 0) return [];
    if (isManager) return [ownGain(trial, moved)];
    const entities = landmarksIn(moved);
    const watches = usersConcerned(graph, container, entities).map((one) => watchUser(graph, one, entities));
    return [watchCategories(entities), ...watches].map((watch) => [watch, MANAGERS_ONLY]);
  }

  return {
    create(object, options = {}) {
      checkOptions(options, ['within', 'relation', 'kind']);
      // A container that is named but undefined is a mistake, and must not make an object outside every domain.
      const links = 'within' in options ? [linkTo(options as Placing)] : [];
      const container = links[0]?.container;
      if (container === undefined) trial.needManager('make an object outside every domain');
      else if (!isManager) trial.need([container]);
      if (graph.objects.has(checkName(object, 'object')))
        refusePolicy(`There is already an object ${show(object)}. Choose another name.`);
      if (graph.retired.get(object) === user)
        trial.refuse(
          `This would raise the clearance of ${show(user)} on ${show(object)}, which they removed without editing on it. Ask another security manager, or choose another name.`,
          object,
        );
      const kind = options.kind === undefined ? undefined : checkChoice(options.kind, 'kind', KINDS);
      trial.step(`Created ${show(object)}${container === undefined ? '' : ` in ${show(container)}`}`, [
        ['object', object, { kind, author: user, links }],
        ['retired', object, null],
      ]);
    },

    remove(object) {
      const entity = named(object);
      if (!isManager) trial.need([object, ...entity.containers.map(({ name }) => name)]);
      const members = [...(entity.members ?? [])];
      const entries: Entry[] = [
        ...members.map((member) => detached(member, object)),
        ['object', object, null],
        ['retired', object, trial.mayEdit(object) ? null : user],
      ];
      trial.step(`Removed ${show(object)}`, entries, guardsOfMove(members, entity));
      trial.removed.objects.add(object);
    },

    attach(object, placing) {
      checkOptions(Object(placing), ['within', 'relation']);
      const [entity, link] = [named(object), linkTo(Object(placing))];
      const { container } = link;
      if (!isManager) trial.need([object, container]);
      // The container's negative list will cover it, and that is for its author to accept.
      if (entity.author !== user) trial.needManager(`share ${show(object)}, besides its author`, object);
      const links = entity.record.links ?? [];
      if (links.some((one) => one.container === container))
        refusePolicy(
          `${show(object)} is already in ${show(container)}. To move it to the end, detach it first.`,
        );
      const cycle = findCycle([object], (name) =>
        name === object ? [container] : trial.entity(name).containers.map((one) => one.name),
      );
      if (cycle)
        refusePolicy(
          `The objects would have a cycle: ${showCycle(cycle.reverse())}. Choose another container.`,
        );
      trial.step(
        `Put ${show(object)} into ${show(container)}`,
        [restated(entity, { links: [...links, link] })],
        guardsOfMove([entity], named(container)),
      );
    },

    detach(object, container) {
      const [entity, holder] = [named(object), named(container)];
      if (!isManager) trial.need([object, container]);
      trial.step(
        `Took ${show(object)} out of ${show(container)}`,
        [detached(entity, container)],
        guardsOfMove([entity], holder),
      );
    },
  };
}
