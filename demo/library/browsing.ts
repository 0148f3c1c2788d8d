import type { NavigationNode } from 'gateweave';
import { type Entry, guidedTour, index, menu, query } from 'gateweave/nodes';
import { CATALOGUE, type Item, type Kind, search } from './catalogue.js';
import { HEADER_LINKS, layout } from './layout.js';

const KINDS: Kind[] = ['Journal', 'Book', 'Paper'];

// A reader whose quota is used up keeps the links, and learns from the refusal when it renews.
const open = { public: true, layout, showRefused: true };

function entryOf({ kind, id, title, year, topics }: Item, group?: string): Entry {
  return {
    node: kind,
    params: { id },
    label: title,
    description: `${year} · ${topics.join(', ')}`,
    ...(group && { group }),
  };
}

function indexOf(kind: Kind, intro: string): NavigationNode {
  return index(`${kind}s`, {
    ...open,
    path: `/${kind.toLowerCase()}s`,
    title: `${kind}s`,
    intro,
    links: [kind],
    pageSize: 12,
    entries: () => CATALOGUE[kind].map((item) => entryOf(item, item.proceedings)),
  });
}

/** The main menu. */
export const home = menu('Home', {
  ...open,
  path: '/',
  title: 'Online Library',
  intro:
    'Anyone can browse. Readers who log on can open three journals or books a month, and as many papers as they like.',
  links: HEADER_LINKS,
  entries: [
    { node: 'Journals', label: 'Journals', description: 'Each counts towards your three a month.' },
    { node: 'Books', label: 'Books', description: 'Each counts too, and your favourites get a star.' },
    { node: 'Papers', label: 'Papers', description: 'Free for readers, and sorted by proceedings.' },
    { node: 'Search', label: 'Search', description: 'Find a title, a topic or a year.' },
    {
      node: 'Tour',
      label: 'Guided tour',
      description: 'All that we have on statecharts, one stop at a time.',
    },
    { node: 'Register', label: 'Create an account', description: 'Or log on as one of the demo’s readers.' },
  ],
});

/** The public pages that lead to the publications. */
export const browsing = [
  home,
  indexOf('Journal', 'Opening one spends a unit of your quota. Opening it again in the same month is free.'),
  indexOf('Book', 'Books and journals share one quota of three a month.'),
  indexOf('Paper', 'Readers can open as many as they like.'),
  query('Search', {
    ...open,
    path: '/search',
    title: 'Search',
    links: KINDS,
    pageSize: 12,
    search: (text) => search(text).map((item) => entryOf(item, `${item.kind}s`)),
  }),
  guidedTour('Tour', {
    ...open,
    path: '/tour',
    title: 'A tour of statecharts',
    links: KINDS,
    entries: () => search('statecharts').map((item) => entryOf(item, item.kind)),
  }),
];
