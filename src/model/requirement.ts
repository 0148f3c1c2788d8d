/**
 * What a check asks of the policy, stated in its state's `meta.requires` so that tools can decide it for a role.
 * Such a check answers `granted` exactly if `access.meets` the requirement, and `denied` if no role of the subject meets it.
 * It answers `inactive` only if a dormant role does.
 */
export type Requirement = (
  | { readonly roles: readonly string[] }
  | {
      readonly action: string;
      readonly resource: string;
      /** On every row, on at least some, or on the one that the request is about. */
      readonly rows: 'all' | 'some' | 'one';
    }
) & {
  /** Whether roles that are assigned only in the request's context can meet it. */
  readonly contextual?: boolean;
};

/** Whether something is a requirement. An application's own `meta.requires` of another shape is left alone. */
export function isRequirement(value: unknown): value is Requirement {
  const { roles, action, resource, rows } = Object(value);
  if (Array.isArray(roles)) return roles.every((role) => typeof role === 'string');
  return typeof action === 'string' && typeof resource === 'string' && ['all', 'some', 'one'].includes(rows);
}
