/** What a field can be compared with. A comparison with null is unknown. */
export type Value = string | number | boolean | null;

/** The comparisons, each with its opposite: one is false exactly when the other is true. */
export const OPPOSITES = {
  eq: 'ne',
  ne: 'eq',
  lt: 'gte',
  lte: 'gt',
  gt: 'lte',
  gte: 'lt',
  in: 'notIn',
  notIn: 'in',
} as const;

/** How a condition compares. `in` and `notIn` take a list. */
export type Operator = keyof typeof OPPOSITES;

/** A restriction on rows. It has either `value` or `from`. */
export interface Condition {
  /** A field of the record, or a path through its relations, such as `project.id`. */
  readonly field: string;
  readonly op: Operator;
  readonly value?: Value | readonly Value[];
  /** `context`, or an attribute of the subject, such as `subject.id`. */
  readonly from?: string;
  /** Reads the text at `from` as a whole number, for a table whose keys are numbers. */
  readonly as?: 'number';
}

/** Allows or denies one action on one resource, for the rows that meet all of `where`. */
export interface Permission {
  readonly action: string;
  readonly resource: string;
  readonly where?: readonly Condition[];
  /** `allow` by default. */
  readonly effect?: 'allow' | 'deny';
}

/** What a role is, besides its name. */
export interface RoleDefinition {
  /** The roles whose permissions and denials this one has too. */
  readonly inherits?: readonly string[];
  readonly permissions?: readonly Permission[];
  readonly description?: string;
  /** For diagrams, written `#rrggbb`. */
  readonly color?: string;
}

/** Gives a user a role, in one context or, without one, everywhere. */
export interface Assignment {
  readonly user: string;
  readonly role: string;
  readonly context?: string | undefined;
}

/** In any one context, a user may hold (static) or have active (dynamic) at most `max` of the roles. */
export interface Separation {
  readonly kind: 'static' | 'dynamic';
  readonly roles: readonly string[];
  /** 1 by default. */
  readonly max?: number;
}

/** The version of the document's format that this release reads and writes. */
export const DOCUMENT_VERSION = 1;

/** A policy as plain JSON, which is also the format of policy files. */
export interface PolicyDocument {
  readonly $schema?: string;
  readonly version?: typeof DOCUMENT_VERSION;
  readonly roles: Readonly<Record<string, RoleDefinition>>;
  readonly assignments?: readonly Assignment[];
  readonly separations?: readonly Separation[];
  /** Describes contexts for the console. An assignment may also name one that is not listed. */
  readonly contexts?: Readonly<Record<string, { readonly description?: string }>>;
}

/** A document that passed every check. It is frozen throughout. */
export interface CheckedDocument extends PolicyDocument {
  readonly version: typeof DOCUMENT_VERSION;
  readonly assignments: readonly Assignment[];
  readonly separations: readonly Separation[];
}

/** Whether an operator compares with a list. */
export function takesList(op: Operator): boolean {
  return op === 'in' || op === 'notIn';
}
