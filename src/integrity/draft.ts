import type { Category, IntegrityObject, ObjectDefinition, Relation } from './document.js';

/** Where an object goes. */
export interface Placing {
  /** The container. */
  readonly within: string;
  /** `parts` by default. */
  readonly relation?: Relation | undefined;
}

/**
 * The steps of a change. One that is not the actor's to take throws `AccessDenied`, and one that makes no sense a
 * `PolicyError`. No step may raise the actor's own clearance, or lift a denial of them.
 */
export interface IntegrityDraft {
  /** Makes an object whose author is the actor. That takes `editing` on the container, or a manager. */
  create(object: string, options?: Partial<Placing> & Pick<ObjectDefinition, 'kind'>): void;
  /** Removes an object and its private versions, but not its parts. That takes `editing` on it and its containers, or a manager. */
  remove(object: string): void;
  /** Shares an object with one more container. That takes its author, with `editing` on both, or a manager. */
  attach(object: string, placing: Placing): void;
  /** Takes an object out of a container. That takes `editing` on both, or a manager. */
  detach(object: string, container: string): void;
  /** Puts a user or a group on an object's negative list. That takes its author, or a manager. */
  deny(object: IntegrityObject, subject: string): void;
  /** Takes a user or a group off that list. */
  undeny(object: IntegrityObject, subject: string): void;
  /** For a manager: states an object's category. With null it has none of its own. */
  setCategory(object: IntegrityObject, category: Category | null): void;
  /** For a manager: states a clearance, or with null takes the statement back. */
  setClearance(object: string, subject: string, category: Category | null): void;
  /** For a manager: gives an object another author, or with null none. */
  setAuthor(object: string, user: string | null): void;
  /** For a manager: makes an empty group. */
  addGroup(group: string): void;
  /** For a manager: removes a group with its clearances, denials and private versions. */
  removeGroup(group: string): void;
  /** For a manager: puts a user or a group into a group. */
  addMember(group: string, member: string): void;
  /** For a manager: takes one out. */
  removeMember(group: string, member: string): void;
}
