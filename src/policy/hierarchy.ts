import type { CheckedDocument } from '../model/policy-document.js';
import { PolicyError } from './policy-error.js';
import { show } from './words.js';

/** A role, linked to those that it inherits and those that inherit it. */
export interface Role {
  readonly name: string;
  /** Its place in the document. Sets of roles are sorted by it. */
  readonly index: number;
  readonly juniors: Role[];
  readonly seniors: Role[];
}

/** The roles of a document, by name. Throws a `PolicyError` that names a cycle. */
export function linkRoles({ roles: definitions }: CheckedDocument): ReadonlyMap<string, Role> {
  const roles = new Map<string, Role>();
  for (const name of Object.keys(definitions))
    roles.set(name, { name, index: roles.size, juniors: [], seniors: [] });
  for (const role of roles.values()) {
    for (const name of new Set(definitions[role.name]?.inherits)) {
      const junior = roles.get(name) as Role;
      role.juniors.push(junior);
      junior.seniors.push(role);
    }
  }
  refuseCycle([...roles.values()]);
  return roles;
}

/** Some roles, and all that are reached from them in one direction, nearest first. */
export function reach(from: Iterable<Role>, direction: 'juniors' | 'seniors'): Set<Role> {
  const found = new Set(from);
  for (const role of found) for (const next of role[direction]) found.add(next);
  return found;
}

/** Gives the shortest chain of inheritance from one of these roles down to any role that they reach. */
export function pathsFrom(assigned: readonly Role[]): (role: Role) => string[] {
  const heirs = new Map<Role, Role | undefined>(assigned.map((role) => [role, undefined]));
  for (const role of heirs.keys())
    for (const junior of role.juniors) if (!heirs.has(junior)) heirs.set(junior, role);
  return (role) => {
    const path: string[] = [];
    for (let step: Role | undefined = role; step; step = heirs.get(step)) path.push(step.name);
    return path.reverse();
  };
}

// Without recursion, so that a hierarchy of any depth fits the stack.
function refuseCycle(roles: readonly Role[]): void {
  const waiting = roles.map(({ juniors }) => juniors.length);
  const settled = new Set(roles.filter(({ juniors }) => juniors.length === 0));
  for (const role of settled)
    for (const senior of role.seniors) if (--(waiting[senior.index] as number) === 0) settled.add(senior);
  const isOpen = (role: Role): boolean => !settled.has(role);
  const trail = new Set<Role>();
  let role = roles.find(isOpen);
  for (; role && !trail.has(role); role = role.juniors.find(isOpen)) trail.add(role);
  if (!role) return;
  const names = [...[...trail].slice([...trail].indexOf(role)), role].map(({ name }) => name);
  const chain = names.length > 40 ? [...names.slice(0, 20), '…', ...names.slice(-20)] : names;
  const last = names.at(-2) as string;
  const message = `Inheritance has a cycle: ${chain.join(' → ')}. Let ${show(last)} no longer inherit ${show(role.name)}.`;
  throw new PolicyError([{ place: ['roles', last, 'inherits'], message }]);
}
