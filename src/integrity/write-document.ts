import { compact } from '../policy/reader.js';
import type { IntegrityDocument, ObjectDefinition, Relation } from './document.js';
import type { Entity } from './entity.js';
import { type Graph, heldBy } from './graph.js';

/** What is stated of an object, as a document has it. Nothing in it is shared with the model. */
export function definitionOf(entity: Entity): ObjectDefinition {
  const { kind, author, category } = entity.record;
  const held = (relation: Relation): string[] | undefined => {
    const names = heldBy(entity, relation).map(({ name }) => name);
    return names.length > 0 ? names : undefined;
  };
  const denied = entity.denied && [...entity.denied];
  return compact({ kind, author, category, denied, parts: held('parts'), generalises: held('generalises') });
}

/** A whole model as a document. */
export function documentOf(graph: Graph): Required<IntegrityDocument> {
  const definitions = (entities: ReadonlyMap<string, Entity>): Record<string, ObjectDefinition> =>
    Object.fromEntries(Array.from(entities, ([name, entity]) => [name, definitionOf(entity)]));
  const groups = [...graph.subjects.keys()].filter((name) => graph.isGroup(name));
  return {
    version: 1,
    groups: Object.fromEntries(groups.map((name) => [name, [...graph.membersOf(name)].sort()])),
    objects: definitions(graph.objects),
    users: definitions(graph.users),
    clearances: [...graph.objects.values()].flatMap(({ name: object, record }) =>
      (record.clearances ?? []).map(([subject, category]) => ({ subject, object, category })),
    ),
  };
}
