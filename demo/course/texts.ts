import type { Store } from 'gateweave/store';

/** What a page or a content says. A user's properties are kept in the same form. */
export interface Text {
  readonly title: string;
  readonly body: string;
}

/** A table of texts by name. It knows nothing of who may see them. */
export interface Texts {
  /** The texts with these names, or all. */
  read(names?: readonly string[]): Promise<Map<string, Text>>;
  write(name: string, text: Text): Promise<void>;
}

/** The base document with which the university starts. */
export const FIRST_TEXTS: Readonly<Record<string, Text>> = {
  university: { title: 'Welcome', body: '' },
  name: { title: 'Official name', body: 'The University of Examples' },
  welcome: { title: 'This term', body: 'Lectures begin in the second week of October.' },
  courses: { title: 'Courses', body: 'All that is taught this term.' },
  programming: { title: 'Programming', body: 'A first course, with weekly exercises.' },
  loops: {
    title: 'Loops',
    body: 'A loop repeats its body while its condition holds. Exercise: add up 1 to 100.',
  },
  solutions: { title: 'Solutions', body: 'The sum of 1 to 100 is 5050.' },
  marks: { title: 'Marks', body: 'For those who are enrolled in Programming.' },
  'first-test': { title: 'First test', body: 'student1: 8 of 10\nstudent2: 7 of 10' },
  literature: { title: 'Literature', body: 'Verse and its forms.' },
  sonnets: { title: 'Sonnets', body: 'A sonnet has fourteen lines, and turns near its end.' },
  'exam-rules': { title: 'Exam rules', body: 'Bring your student card. Both courses show this one content.' },
};

/** Opens a table of texts, and adds those of the first ones that it lacks. */
export async function openTexts(
  store: Store,
  table: string,
  first: Readonly<Record<string, Text>>,
): Promise<Texts> {
  const db = store.database<Record<string, Text & { name: string }>>();
  await db.schema
    .createTable(table)
    .ifNotExists()
    .addColumn('name', 'text', (column) => column.primaryKey())
    .addColumn('title', 'text', (column) => column.notNull())
    .addColumn('body', 'text', (column) => column.notNull())
    .execute();
  await db
    .insertInto(table)
    .values(Object.entries(first).map(([name, text]) => ({ name, ...text })))
    .onConflict((conflict) => conflict.doNothing())
    .execute();
  return {
    async read(names) {
      const all = db.selectFrom(table).selectAll().orderBy('title');
      const rows = await (names ? all.where('name', 'in', names) : all).execute();
      return new Map(rows.map(({ name, title, body }) => [name, { title, body }]));
    },
    async write(name, text) {
      await db
        .insertInto(table)
        .values({ name, ...text })
        .onConflict((conflict) => conflict.column('name').doUpdateSet(text))
        .execute();
    },
  };
}
