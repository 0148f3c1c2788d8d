import { refusePolicy } from '../policy/policy-error.js';
import { show } from '../policy/words.js';
import type { IntegrityDraft } from './draft.js';
import type { Entity } from './entity.js';
import { clearanceIn } from './object-table.js';
import type { Entry } from './records.js';
import { checkName, type Guard, ownGain, restated, without } from './steps.js';
import type { Trial } from './trial.js';
import { findCycle, showCycle } from './walks.js';

type GroupSteps = Pick<IntegrityDraft, 'addGroup' | 'removeGroup' | 'addMember' | 'removeMember'>;

/** The steps that change groups. */
export function groupSteps(trial: Trial): GroupSteps {
  const { graph, user } = trial;
  const everything = (): Entity[] => [...graph.objects.values(), ...graph.users.values()];
  const naming = (subject: string): Entity[] =>
    everything().filter(
      (entity) => entity.denied?.has(subject) || clearanceIn(entity, subject) !== undefined,
    );
  const guardsFor = (subject: string): Guard[] =>
    graph.above(user).has(subject)
      ? [
          ownGain(
            trial,
            everything().filter(({ containers }) => containers.length === 0),
          ),
        ]
      : [];

  function checkGroup(group: string): void {
    trial.needManager('change a group');
    if (!graph.isGroup(group)) refusePolicy(`The group ${show(group)} is unknown. Add it first.`);
  }

  function listedIn(member: string, groups: readonly string[]): Entry {
    const isGroup = graph.isGroup(member);
    return ['subject', member, isGroup || groups.length > 0 ? { isGroup, groups } : null];
  }

  const leaving = (group: string, member: string): Entry =>
    listedIn(
      member,
      graph.groupsOf(member).filter((one) => one !== group),
    );

  return {
    addGroup(group) {
      trial.needManager('add a group');
      if (graph.isGroup(checkName(group, 'group')))
        refusePolicy(`There is already a group ${show(group)}. Choose another name.`);
      // Its members would get what was meant for that user.
      if (group === user || graph.subjects.has(group) || graph.users.has(group) || naming(group).length > 0)
        refusePolicy(
          `The model knows ${show(group)} as a user. Choose another name, or first take back what it says of them.`,
        );
      trial.step(`Added the group ${show(group)}`, [['subject', group, { isGroup: true, groups: [] }]]);
    },

    removeGroup(group) {
      checkGroup(group);
      const entries: Entry[] = [
        ...naming(group).map((entity) =>
          restated(entity, {
            denied: without(entity.record.denied, (one) => one === group),
            clearances: without(entity.record.clearances, ([one]) => one === group),
          }),
        ),
        ...Array.from(graph.membersOf(group), (member) => leaving(group, member)),
        ['subject', group, null],
      ];
      trial.step(`Removed the group ${show(group)}`, entries, guardsFor(group));
      trial.removed.groups.add(group);
    },

    addMember(group, member) {
      checkGroup(group);
      const groups = [...new Set([...graph.groupsOf(checkName(member, 'member')), group])];
      const cycle = findCycle([member], (name) => (name === member ? groups : graph.groupsOf(name)));
      if (cycle)
        refusePolicy(`The groups would have a cycle: ${showCycle(cycle.reverse())}. Choose another member.`);
      trial.step(
        `Put ${show(member)} into the group ${show(group)}`,
        [listedIn(member, groups)],
        guardsFor(member),
      );
    },

    removeMember(group, member) {
      checkGroup(group);
      trial.step(
        `Took ${show(checkName(member, 'member'))} out of the group ${show(group)}`,
        [leaving(group, member)],
        guardsFor(member),
      );
    },
  };
}
