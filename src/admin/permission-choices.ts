import type { Permission } from '../model/policy-document.js';
import { MANAGE } from '../policy/administrators.js';
import { type Kind, kindOf } from '../policy/conditions.js';
import type { ConsoleRequest } from './console-request.js';

/** What is known of one resource. */
export interface ResourceChoices {
  readonly actions: Set<string>;
  readonly fields: Map<string, Kind>;
  /** Whether the application has listed all its actions. */
  readonly complete: boolean;
}

/** What can be chosen in a permission. */
export interface PermissionChoices {
  readonly resources: ReadonlyMap<string, ResourceChoices>;
  /** What a condition's `from` can be. */
  readonly sources: ReadonlySet<string>;
}

/** What the application has described, together with what its pages ask for and its policy already uses. */
export function permissionChoicesOf({
  resources: described = {},
  attributes = [],
  site,
  policy,
}: ConsoleRequest): PermissionChoices {
  const resources = new Map<string, ResourceChoices>();
  const sources = new Set(['subject.id', ...attributes.map((name) => `subject.${name}`), 'context']);
  for (const [name, { actions, fields = {} }] of Object.entries(described))
    resources.set(name, {
      actions: new Set(actions),
      fields: new Map(Object.entries(fields)),
      complete: actions !== undefined,
    });
  const learn = ({ action, resource, where = [] }: Permission): void => {
    const known = resources.get(resource) ?? {
      actions: new Set(),
      fields: new Map(),
      complete: resource === MANAGE.resource,
    };
    resources.set(resource, known);
    known.actions.add(action);
    for (const { field, value, from, as } of where) {
      if (!known.fields.has(field)) known.fields.set(field, as ?? kindOf([value].flat()[0]) ?? 'string');
      if (from) sources.add(from);
    }
  };
  for (const layer of new Set([...site.nodes.values()].flatMap(({ layers }) => layers)))
    for (const requires of layer.requirements) if ('action' in requires) learn(requires);
  for (const { permissions = [] } of Object.values(policy.document.roles)) permissions.forEach(learn);
  learn(MANAGE);
  return { resources, sources };
}
