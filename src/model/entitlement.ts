import type { Permission } from './policy-document.js';

/** How far a permission goes: to every row, or only to those that meet some conditions. */
export type Extent = 'all' | 'some';

/** Something that a user can do. Roles count whether or not they are active. */
export interface Entitlement {
  readonly user: string;
  /** Undefined stands for everywhere, except in a context in which a denial takes it away. */
  readonly context: string | undefined;
  readonly action: string;
  readonly resource: string;
  readonly rows: Extent;
  /** The permissions and denials that take part, each with the role that declares it. */
  readonly rules: readonly (Permission & { readonly role: string })[];
}
