/** The kinds of publication. Each is also the name of the node that shows it. */
export type Kind = 'Journal' | 'Book' | 'Paper';

/** One publication. The whole catalogue is made up. */
export interface Item {
  readonly kind: Kind;
  readonly id: string;
  readonly title: string;
  readonly year: number;
  readonly topics: readonly Topic[];
  /** What only a reader who has been admitted sees. */
  readonly text: string;
  readonly proceedings?: string | undefined;
  /** Whether a reader must promise to use it for personal study only. */
  readonly restricted: boolean;
}

/** The topics that a reader can choose among. */
export const TOPICS = ['Databases', 'Design', 'Hypermedia', 'Networks', 'Security', 'Statecharts'] as const;
type Topic = (typeof TOPICS)[number];
type Row = readonly [title: string, year: number, topics: readonly Topic[], text: string];

const JOURNALS: readonly Row[] = [
  [
    'Annals of Access Control',
    2024,
    ['Security'],
    'This issue asks why a forgotten rule should close a door and not open it.',
  ],
  [
    'Hypertext Quarterly',
    2023,
    ['Hypermedia'],
    'Four essays on the link as a promise, and on what breaks it.',
  ],
  [
    'Transactions on State',
    2025,
    ['Statecharts'],
    'A special issue on machines that must wait days for their next event.',
  ],
  [
    'The Query Review',
    2022,
    ['Databases'],
    'Null is not false: the case for three-valued logic, made once more.',
  ],
  [
    'Packets and Protocols',
    2024,
    ['Networks'],
    'What a proxy may change in a request, and what proxies change anyway.',
  ],
  ['Interface Letters', 2021, ['Design'], 'Short reports on error messages that people acted on.'],
  [
    'Journal of Session Studies',
    2025,
    ['Security', 'Networks'],
    'Fixation, expiry and the second tab, in six case studies.',
  ],
  [
    'Formal Methods in Practice',
    2023,
    ['Statecharts', 'Security'],
    'Three teams tell what a model checker found in rules that they trusted.',
  ],
  ['Storage Notes', 2020, ['Databases'], 'When is a write on disk? An answer in five layers of cache.'],
  [
    'Navigation Research',
    2022,
    ['Hypermedia', 'Design'],
    'Menus, indexes and tours are compared on the same collection.',
  ],
  ['The Latency Bulletin', 2025, ['Networks'], 'Why the median hides what the hundredth visitor feels.'],
  [
    'Accessible Systems',
    2024,
    ['Design'],
    'A form is followed from the first field to the last with the screen turned off.',
  ],
];

const BOOKS: readonly Row[] = [
  [
    'Statecharts by Example',
    2019,
    ['Statecharts'],
    'A turnstile has two states, and already shows all that a flag would hide.',
  ],
  [
    'The Locked Door',
    2021,
    ['Security'],
    'Every check that can fail has to choose a side to fail on. Choose the closed one.',
  ],
  [
    'Weaving Concerns',
    2018,
    ['Design', 'Statecharts'],
    'A rule that is written beside each page will one day be missing from one of them.',
  ],
  [
    'Rows and Relations',
    2016,
    ['Databases'],
    'Before there is a table there is a sentence, and each row claims that it is true.',
  ],
  [
    'A Field Guide to HTTP',
    2022,
    ['Networks', 'Hypermedia'],
    'The request that you receive is seldom the one that your page was written to send.',
  ],
  [
    'Paths Through Hyperspace',
    2015,
    ['Hypermedia'],
    'A visitor can arrive anywhere, so no page may rely on the one before it.',
  ],
  [
    'Forms That Forgive',
    2023,
    ['Design'],
    'Nobody should have to type a paragraph twice because a timer ran out.',
  ],
  [
    'Secrets and Salts',
    2020,
    ['Security'],
    'A good password hash is slow on purpose, and says how slow it was.',
  ],
  [
    'The Atomic Ledger',
    2024,
    ['Databases', 'Security'],
    'Reading a balance and then writing it leaves room for someone else in between.',
  ],
  [
    'Nested Machines',
    2017,
    ['Statecharts'],
    'A state that holds a machine is the smallest idea that lets diagrams grow.',
  ],
  [
    'Caches All the Way Down',
    2025,
    ['Networks'],
    'Whatever you do not forbid, some cache between you and the reader will keep.',
  ],
  [
    'Drawing Software',
    2022,
    ['Design'],
    'A diagram stays true only if the program is made from it, or it from the program.',
  ],
  [
    'The Locksmith’s Notebook (facsimile)',
    1998,
    ['Security'],
    'Page one: the lock is rarely the weakest part of the door.',
  ],
];

const PAPERS: readonly Row[] = [
  [
    'Guarding Pages, Not Links',
    2023,
    ['Hypermedia', 'Security'],
    'We move each rule from the links that lead to a page onto the page itself.',
  ],
  [
    'Guided Tours Revisited',
    2023,
    ['Hypermedia'],
    'We ask when a fixed order serves a reader better than a free choice.',
  ],
  [
    'The Back Button as an Event',
    2023,
    ['Statecharts', 'Hypermedia'],
    'We treat history as one more input that a flow has to survive.',
  ],
  [
    'Paging Without Surprises',
    2023,
    ['Databases', 'Design'],
    'We compare offsets and keys on a list that changes while it is read.',
  ],
  [
    'Sealed Layers',
    2024,
    ['Statecharts'],
    'We show that machines which share no events can be checked one at a time.',
  ],
  [
    'Undo as a First-Class Step',
    2024,
    ['Statecharts', 'Databases'],
    'We pair each effect with its inverse, and run the inverses last first.',
  ],
  [
    'Remembering Transitions',
    2024,
    ['Statecharts'],
    'We ask the interpreter once, and look its answer up from then on.',
  ],
  [
    'Diagrams That Run',
    2024,
    ['Design', 'Statecharts'],
    'We draw, run and test a system from one definition.',
  ],
  ['Throttling Without Lock-Out', 2025, ['Security'], 'We slow a guesser down and still let the owner in.'],
  [
    'Quotas Under Contention',
    2025,
    ['Databases', 'Networks'],
    'We send fifty requests at once and count exactly ten.',
  ],
  ['What Prefetching Costs', 2025, ['Networks'], 'We count the pages that were paid for and never seen.'],
  [
    'One Code, Once',
    2025,
    ['Security'],
    'We explain why a one-time code has to be remembered after it is used.',
  ],
];

const PROCEEDINGS = [
  'Workshop on Web Navigation 2023',
  'Symposium on Executable Models 2024',
  'Conference on Dependable Services 2025',
];

const itemsOf = (kind: Kind, rows: readonly Row[]): Item[] =>
  rows.map(([title, year, topics, text], index) => ({
    kind,
    id: String(index + 1),
    title,
    year,
    topics,
    text,
    proceedings: kind === 'Paper' ? PROCEEDINGS.find((name) => name.endsWith(String(year))) : undefined,
    restricted: title.endsWith('(facsimile)'),
  }));

/** Every publication, by kind. */
export const CATALOGUE: Readonly<Record<Kind, readonly Item[]>> = {
  Journal: itemsOf('Journal', JOURNALS),
  Book: itemsOf('Book', BOOKS),
  Paper: itemsOf('Paper', PAPERS),
};

/** The publications whose title, topics, year or proceedings hold every word of a text. */
export function search(text: string): Item[] {
  const words = text.toLowerCase().split(/\s+/);
  return Object.values(CATALOGUE)
    .flat()
    .filter(({ title, topics, year, proceedings }) => {
      const description = [title, ...topics, year, proceedings].join(' ').toLowerCase();
      return words.every((word) => description.includes(word));
    });
}
