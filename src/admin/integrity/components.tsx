import type { ComponentChildren, VNode } from 'preact';
import { CATEGORIES } from '../../integrity/document.js';
import type { Entity } from '../../integrity/entity.js';
import type { Graph } from '../../integrity/graph.js';
import { groundOf } from '../../integrity/integrity.js';
import { categoryOf, categorySource } from '../../integrity/standing.js';
import { closure } from '../../integrity/walks.js';
import { accountsAmong, hasAccounts } from '../../store/listings.js';
import { currentUrl, User } from '../components.js';
import type { ConsoleRequest } from '../console-request.js';
import { Hidden, PostForm } from '../forms.js';
import type { StepName } from './change.js';

/** The categories, for a `Select`. */
export const CATEGORY_OPTIONS = CATEGORIES.map((category) => [category, category] as const);

/** The stored model, as it stands now. */
export async function graphOf({ store }: ConsoleRequest): Promise<Graph> {
  return groundOf(await store.integrity.current()).graph;
}

/** The names of all groups, sorted. */
export function groupsIn(graph: Graph): string[] {
  return [...graph.subjects.keys()].filter((name) => graph.isGroup(name)).sort();
}

/** The fields that name an object. */
export const namesOf = ({ isUser, name }: Entity): Record<string, string> =>
  isUser ? { user: name } : { object: name };

interface StepProps {
  request: ConsoleRequest;
  step: StepName;
  names?: Readonly<Record<string, string>>;
  /** The node to go to afterwards. This page by default. */
  next?: string;
  children?: ComponentChildren;
}

/** A form that changes the integrity model at once. */
export function StepForm({
  request,
  step,
  names,
  next,
  children,
  ...attributes
}: StepProps & { class?: string }): VNode {
  const returnTo = next ? request.link(next, { saved: '0' }) : currentUrl(request, { saved: '0' });
  return (
    <PostForm request={request} to="ChangeIntegrity" {...attributes}>
      <Hidden names={{ step, returnTo, ...names }} />
      {children}
    </PostForm>
  );
}

/** A small button for a step. `about` tells it from the others of its kind, for a screen reader. */
export function StepButton({ label, about, ...props }: StepProps & { label: string; about: string }): VNode {
  return (
    <StepForm {...props}>
      <button type="submit" class="small" aria-label={`${label}: ${about}`}>
        {label}
      </button>
    </StepForm>
  );
}

/** The form for a step that cannot be undone. */
export function RemovalForm({ label, children, ...props }: StepProps & { label: string }): VNode {
  return (
    <StepForm {...props}>
      <p>{children}</p>
      <div class="choices">
        <label>
          <input type="checkbox" name="sure" required />I know that this cannot be undone
        </label>
      </div>
      <button type="submit" class="quiet">
        {label}
      </button>
    </StepForm>
  );
}

/** A link to an object's page. */
export function ObjectLink({ request, entity }: { request: ConsoleRequest; entity: Entity }): VNode {
  return <a href={request.link('Object', namesOf(entity))}>{entity.name || '""'}</a>;
}

/** An object's category, and where it comes from. */
export function CategoryOf({ request, entity }: { request: ConsoleRequest; entity: Entity }): VNode {
  const at = categorySource(entity);
  const source = [...closure([entity], ({ containers }) => containers)].find(({ id }) => id === at);
  return (
    <>
      {CATEGORIES[categoryOf(entity)]}
      {source !== entity && (
        <span class="hint">
          {source ? [' from ', <ObjectLink request={request} entity={source} />] : ' by default'}
        </span>
      )}
    </>
  );
}

/** Gives the function that links to one of these users or groups. It marks a name that is neither, as a misspelt one is. */
export async function subjectLinks(
  request: ConsoleRequest,
  graph: Graph,
  names: readonly string[],
): Promise<(name: string) => ComponentChildren> {
  const accounts = (await hasAccounts(request.db))
    ? await accountsAmong(request.db, [...new Set(names)])
    : undefined;
  return (name) =>
    graph.isGroup(name)
      ? [<a href={request.link('Group', { group: name })}>{name}</a>, <span class="hint"> group</span>]
      : [
          <User request={request} id={name} />,
          accounts && !accounts.has(name) && <span class="hint"> no such account or group</span>,
        ];
}
