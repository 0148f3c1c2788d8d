import type { Category, ObjectDefinition, Relation } from './document.js';

/** An object's place in a container. It is kept with the object, so a new page does not rewrite a large container. */
export interface Link {
  readonly container: string;
  readonly relation: Relation;
  /** Orders the parts of a container. */
  readonly position: number;
}

/** All that is stated of one object. */
export interface ObjectRecord extends Pick<ObjectDefinition, 'kind' | 'author' | 'category' | 'denied'> {
  readonly links?: readonly Link[] | undefined;
  readonly clearances?: readonly (readonly [subject: string, category: Category])[] | undefined;
}

/** All that is stated of one user or group. */
export interface SubjectRecord {
  readonly isGroup: boolean;
  /** The groups that list it as a member. */
  readonly groups: readonly string[];
}

/** The unit in which a model is changed and stored. A null record removes what had the name. */
export type Entry =
  | readonly [space: 'object' | 'user', name: string, record: ObjectRecord | null]
  | readonly [space: 'subject', name: string, record: SubjectRecord | null]
  | readonly [space: 'retired', name: string, remover: string | null];
