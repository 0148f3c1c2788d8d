import type { ComponentChildren, VNode } from 'preact';
import { colorOf } from '../diagram/view-as.js';
import type { ConsoleRequest } from './console-request.js';
import { numberIn, textIn } from './fields.js';

/** How many rows a list shows at once. */
export const PAGE_SIZE = 50;

/** A count with its noun: `1 user`, `1,200 users`. */
export function count(number: number, noun: string): string {
  return `${number.toLocaleString('en')} ${noun}${number === 1 ? '' : 's'}`;
}

/** A sentence from a clause. */
export function sentence(clause: string): string {
  return `${clause.charAt(0).toUpperCase()}${clause.slice(1)}.`;
}

/** Rows under headings, or a sentence if there are none. On a narrow screen each row becomes a card. */
export function Table({
  head,
  rows,
  empty,
}: {
  head: readonly string[];
  rows: readonly ComponentChildren[][];
  empty: string;
}): VNode {
  if (rows.length === 0) return <p class="empty">{empty}</p>;
  return (
    <table>
      <thead>
        <tr>{head.map((title) => (title ? <th scope="col">{title}</th> : <td />))}</tr>
      </thead>
      <tbody>
        {rows.map((cells) => (
          <tr>
            {cells.map((cell, index) => (
              <td data-title={head[index] || undefined} class={head[index] ? undefined : 'controls'}>
                <div>{cell}</div>
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

/** A titled box. */
export function Panel({ title, children }: { title: string; children: ComponentChildren }): VNode {
  return (
    <section class="panel">
      <h2>{title}</h2>
      {children}
    </section>
  );
}

/** A dot of colour. It is an SVG, because the console allows no inline style. */
export function Swatch({ color }: { color: string }): VNode {
  return (
    <svg class="swatch" viewBox="0 0 2 2" aria-hidden="true">
      <circle cx={1} cy={1} r={1} fill={color} />
    </svg>
  );
}

/** Roles, each with its colour and a link. */
export function Roles({
  request: { link, engine },
  names,
}: {
  request: ConsoleRequest;
  names: readonly string[];
}): VNode {
  return (
    <span class="chips">
      {names.slice(0, 12).map((role) => (
        <a href={link('Role', { role })}>
          <Swatch color={colorOf(engine, role)} />
          {role || '""'}
        </a>
      ))}
      {names.length > 12 && <span>and {names.length - 12} more</span>}
    </span>
  );
}

/** A link to a user's page. */
export function User({ request, id }: { request: ConsoleRequest; id: string }): VNode {
  return <a href={request.link('User', { user: id })}>{id || '""'}</a>;
}

/** A moment, to the minute, in UTC. */
export function Time({ at }: { at: Date }): VNode {
  return <time datetime={at.toISOString()}>{`${at.toISOString().slice(0, 16).replace('T', ' ')} UTC`}</time>;
}

/** This page's address, with some of its query changed. */
export function currentUrl(
  { visit }: ConsoleRequest,
  changes: Readonly<Record<string, string | undefined>> = {},
): string {
  const kept = Object.entries(visit.query).filter(
    (entry): entry is [string, string] => typeof entry[1] === 'string',
  );
  return visit.href(visit.node, {}, { ...Object.fromEntries(kept), saved: undefined, ...changes });
}

/** The search field of a list. `children` are further filters. */
export function Search({
  request,
  label,
  children,
}: {
  request: ConsoleRequest;
  label: string;
  children?: ComponentChildren;
}): VNode {
  return (
    <search>
      <form class="row">
        <label>
          {label}
          <input type="search" name="q" value={textIn(request.fields, 'q')} />
        </label>
        {children}
        <button type="submit" class="quiet">
          Search
        </button>
      </form>
    </search>
  );
}

/** The part of a list in memory that the query asks for, and the links to its neighbours. */
export function paged<Item>(
  request: ConsoleRequest,
  items: readonly Item[],
): { items: Item[]; pager: VNode | false } {
  const pages = Math.ceil(items.length / PAGE_SIZE);
  const page = Math.max(1, Math.min(pages, numberIn(request.fields, 'page') ?? 1));
  const turn = (to: number, label: string): VNode => (
    <a href={currentUrl(request, { page: String(to) })}>{label}</a>
  );
  return {
    items: items.slice((page - 1) * PAGE_SIZE, page * PAGE_SIZE),
    pager: pages > 1 && (
      <p class="pager">
        {page > 1 && turn(page - 1, 'Previous page')}
        <span>{`Page ${page} of ${pages.toLocaleString('en')}`}</span>
        {page < pages && turn(page + 1, 'Next page')}
      </p>
    ),
  };
}

/** The same for a list from the store, which was asked for one item more than a page. `after` names where it goes on. */
export function pagedFromStore<Item>(
  request: ConsoleRequest,
  found: readonly Item[],
  after: (last: Item) => string,
): { items: Item[]; pager: VNode } {
  const items = found.slice(0, PAGE_SIZE);
  return {
    items,
    pager: (
      <p class="pager">
        {request.fields.after !== undefined && (
          <a href={currentUrl(request, { after: undefined })}>First page</a>
        )}
        {found.length > PAGE_SIZE && (
          <a href={currentUrl(request, { after: after(items.at(-1) as Item) })}>Next page</a>
        )}
      </p>
    ),
  };
}
