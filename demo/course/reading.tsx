import type { Request, Response } from 'express';
import { type NavigationNode, node, type PageVisit } from 'gateweave';
import type { Integrity } from 'gateweave/integrity';
import { query, sendPage } from 'gateweave/nodes';
import type { PrivateVersion } from 'gateweave/store';
import type { VNode } from 'preact';
import { textOf } from '../support/demo.js';
import { Links, type Section } from '../support/frame.js';
import { type Campus, HEADER_LINKS } from './layout.js';
import type { Text } from './texts.js';

const LINKS = [...HEADER_LINKS, 'Page', 'Edit', 'AddContent', 'OwnVersion', 'GroupVersion', 'NegativeList'];

/** A page or a content, as one visitor sees it. */
interface Item extends Text {
  readonly id: string;
  readonly version: PrivateVersion<Text> | undefined;
}

/** The links to what this visitor may do with an object. */
async function toolsFor(
  { store }: Campus,
  model: Integrity,
  visit: PageVisit,
  id: string,
): Promise<Section[]> {
  const tools = [
    ['Edit', 'Edit'],
    ...(model.describe(id)?.kind === 'content' ? [] : [['AddContent', 'Add a content']]),
    ['OwnVersion', 'Personalise'],
    ['NegativeList', 'Negative list'],
  ] as [string, string][];
  const open = await Promise.all(
    tools.map(async ([name]) => (await visit.probe(name, { id })) !== 'refused'),
  );
  const groups = (await store.views.spaces(visit, id)).flatMap(({ group }) => group ?? []);
  return [
    ...tools.filter((_, at) => open[at]).map(([name, label]) => ({ label, href: visit.href(name, { id }) })),
    ...groups.map((group) => ({
      label: `Personalise for ${group}`,
      href: visit.href('GroupVersion', { id, group }),
    })),
  ];
}

/** The choice between the base document and the private versions over it, if there are any. */
function viewsOf(visit: PageVisit, id: string, versions: readonly PrivateVersion[]): Section[] {
  const groups = new Set(versions.flatMap(({ group }) => group ?? []));
  const link = (label: string, view: string): Section => ({
    label,
    href: visit.href('Page', { id }, { view: view || undefined }),
    current: view === textOf(visit.query.view),
  });
  if (versions.length === 0) return [];
  return [
    link('My view', ''),
    ...[...groups].map((group) => link(`View of ${group}`, `group:${group}`)),
    link('Base document', 'base'),
  ];
}

function Words({
  item: { title, body, version },
  tools,
  isPage,
}: {
  item: Item;
  tools: Section[];
  isPage?: boolean;
}): VNode {
  const Heading = isPage ? 'h1' : 'h2';
  return (
    <>
      <Heading>
        {title}
        {version && [
          ' ',
          <span class="tag">{version.group ? `Version of ${version.group}` : 'Your version'}</span>,
        ]}
      </Heading>
      {body && <p class={isPage ? 'lead text' : 'text'}>{body}</p>}
      {tools.length > 0 && (
        <p class="links">
          <Links sections={tools} />
        </p>
      )}
    </>
  );
}

async function showPage(campus: Campus, req: Request, res: Response, id: string): Promise<void> {
  const [{ visit }, { store, texts, layout }] = [req, campus];
  const model = await store.integrity.current();
  const names = [
    id,
    ...model.partsOf(visit, id),
    ...model.permitted(visit, 'browsing', model.describe(id)?.generalises ?? []),
  ];
  const [base, versions] = [await texts.read(names), await store.views.list<Text>(visit, names)];
  const view = textOf(visit.query.view);
  const [page, ...held] = names.map((name): Item => {
    const version = versions.find(
      ({ object, group }) => object === name && (!view || (group && view === `group:${group}`)),
    );
    return { id: name, version, ...(version?.value ?? base.get(name) ?? { title: name, body: '' }) };
  }) as [Item, ...Item[]];
  const isContent = (item: Item): boolean => model.describe(item.id)?.kind === 'content';
  const contents = held.filter(isContent).map(async (item) => (
    <section class="panel" id={item.id}>
      <Words item={item} tools={await toolsFor(campus, model, visit, item.id)} />
    </section>
  ));
  const [pages, views] = [held.filter((item) => !isContent(item)), viewsOf(visit, id, versions)];
  await sendPage(req, res, { title: page.title, layout }, [
    views.length > 0 && (
      <nav class="links views" aria-label="Views">
        <Links sections={views} />
      </nav>
    ),
    <Words isPage item={page} tools={await toolsFor(campus, model, visit, id)} />,
    await Promise.all(contents),
    pages.length > 0 && (
      <ul class="cards">
        {pages.map((item) => (
          <li>
            <a href={visit.href('Page', { id: item.id })}>{item.title}</a>
            <p class="hint">{item.body}</p>
          </li>
        ))}
      </ul>
    ),
  ]);
}

/** The university's first page. */
export function home(campus: Campus): NavigationNode {
  return node('Home', {
    path: '/',
    links: LINKS,
    show: (req, res) => showPage(campus, req, res, 'university'),
  });
}

/** Any page, with the contents and links that the visitor may retrieve. A content can be shown by itself too. */
export function page(campus: Campus): NavigationNode {
  return node('Page', {
    path: '/pages/:id',
    links: LINKS,
    show: (req, res) => showPage(campus, req, res, req.visit.params.id as string),
  });
}

/** Searches the visitor's own view, so neither a result nor the number of pages tells of anything else. */
export function search({ store, texts, layout }: Campus): NavigationNode {
  return query('Search', {
    path: '/search',
    title: 'Search',
    layout,
    links: [...HEADER_LINKS, 'Page'],
    pageSize: 6,
    search: async (words, visit) =>
      [...(await store.views.overlay(visit, await texts.read()))]
        .filter(([, { title, body }]) => `${title}\n${body}`.toLowerCase().includes(words.toLowerCase()))
        .map(([id, { title, body }]) => ({
          node: 'Page',
          params: { id },
          label: title,
          description: body.slice(0, 120),
        })),
  });
}
