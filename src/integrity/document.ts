/** The security categories, lowest first. Each adds to the one before. */
export const CATEGORIES = ['browsing', 'personalising', 'editing'] as const;

/** How far something may be manipulated, or how far somebody may manipulate it. */
export type Category = (typeof CATEGORIES)[number];

/** An operation's category, or those of its basic actions, of which the highest counts. */
export type Operation = Category | readonly Category[];

/** A page or a content by its name, or the properties of a user. */
export type IntegrityObject = string | { readonly user: string };

/** What can be said of any object. */
export interface UserDefinition {
  /** The most that anybody may do to it. */
  readonly category?: Category | undefined;
  /** The negative access list: users and groups that may not even retrieve it, or anything in its domain. */
  readonly denied?: readonly string[] | undefined;
}

/** A page or a content. */
export interface ObjectDefinition extends UserDefinition {
  /** For people. It changes no decision. */
  readonly kind?: 'page' | 'content' | undefined;
  /** Manages `denied`, and has `editing` here unless another clearance is stated. */
  readonly author?: string | undefined;
  /** The objects that it aggregates, in order. */
  readonly parts?: readonly string[] | undefined;
  /** The objects that are special cases of it. They belong to its domain as its parts do. */
  readonly generalises?: readonly string[] | undefined;
}

/** How far a user or a group may manipulate an object and its domain. */
export interface Clearance {
  readonly subject: string;
  readonly object: string;
  readonly category: Category;
}

/** An integrity model as plain JSON. */
export interface IntegrityDocument {
  readonly version?: 1;
  /** By name: the members, which are users or groups. */
  readonly groups?: Readonly<Record<string, readonly string[]>>;
  readonly objects?: Readonly<Record<string, ObjectDefinition>>;
  /** Every user is an object. This lists those that have a category or a negative list. */
  readonly users?: Readonly<Record<string, UserDefinition>>;
  readonly clearances?: readonly Clearance[];
}

/** The kinds of object that have a name. */
export const KINDS = ['page', 'content'] as const;

/** The two ways in which an object holds others. */
export const RELATIONS = ['parts', 'generalises'] as const;

/** Aggregation or generalisation. */
export type Relation = (typeof RELATIONS)[number];

/** A category as its place in `CATEGORIES`. */
export type Level = 0 | 1 | 2;

/** The levels by name. */
export const [BROWSING, PERSONALISING, EDITING] = [0, 1, 2] as const;

/** The level of a category that has been checked. */
export const levelOf = (category: Category): Level => CATEGORIES.indexOf(category) as Level;
