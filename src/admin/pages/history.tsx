import type { VNode } from 'preact';
import { type Difference, describeFact } from '../../policy/facts.js';
import type { PolicyChange } from '../../store/stored-policy.js';
import type { Desk } from '../desk.js';
import { numberIn } from '../fields.js';
import { Edit, EditButton } from '../forms.js';
import { notFound, type Page, page } from '../page.js';
import { continued, PAGE_SIZE, paged, sentence, Table, Time } from '../parts.js';

/** What a change removes and adds, with the first of each if they are many. */
export function Facts({ difference }: { difference: Difference }): VNode {
  const list = (kind: keyof Difference, title: string): VNode | false =>
    difference[kind].length > 0 && (
      <section class={`facts ${kind}`}>
        <h3>{title}</h3>
        <ul class={`signs ${kind}`}>
          {difference[kind].slice(0, PAGE_SIZE).map((fact) => (
            <li>{sentence(describeFact(fact))}</li>
          ))}
          {difference[kind].length > PAGE_SIZE && (
            <li>and {(difference[kind].length - PAGE_SIZE).toLocaleString('en')} more</li>
          )}
        </ul>
      </section>
    );
  return <>{[list('removed', 'Removed'), list('added', 'Added')]}</>;
}

/** Changes, each with the button that reverts it. */
export function Changes({ desk, changes }: { desk: Desk; changes: readonly PolicyChange[] }): VNode {
  const rows = changes.map(({ revision, at, author, summary, note }) => {
    const names = { revision: String(revision) };
    return [
      [
        <a href={desk.link('Change', names)}>Revision {revision}</a>,
        <div class="hint">
          <Time at={at} />
        </div>,
      ],
      author,
      [summary, note && <div class="hint">{note}</div>],
      <EditButton desk={desk} edit="revert" names={names} label="Revert" about={`revision ${revision}`} />,
    ];
  });
  return <Table head={['When', 'By', 'What', '']} rows={rows} empty="There has been no change yet." />;
}

/** Every change to the policy. */
export const history: Page = page('History', 'GET /history', async (desk) => {
  const found = await desk.store.policy.history({
    before: numberIn(desk.fields, 'after'),
    limit: PAGE_SIZE + 1,
  });
  const { items, pager } = continued(desk, found, ({ revision }) => String(revision));
  return {
    title: 'History',
    lead: 'Reverting takes back one change, and leaves the later ones.',
    content: [<Changes desk={desk} changes={items} />, pager],
  };
});

/** One change, in full. */
export const change: Page = page('Change', 'GET /change', async (desk) => {
  const revision = numberIn(desk.fields, 'revision') ?? 0;
  const [[entry], difference] = [
    await desk.store.policy.history({ before: revision + 1, limit: 1 }),
    await desk.store.policy.differenceOf(revision),
  ];
  if (!entry || !difference) return notFound(desk, 'revision');
  const { items, pager } = paged(desk, [...difference.removed, ...difference.added]);
  const removed = new Set(difference.removed);
  return {
    title: `Revision ${revision}`,
    section: 'History',
    lead: [`By ${entry.author}, `, <Time at={entry.at} />, `. ${entry.note}`],
    content: [
      <h2>What changed</h2>,
      <Facts
        difference={{
          removed: items.filter((fact) => removed.has(fact)),
          added: items.filter((fact) => !removed.has(fact)),
        }}
      />,
      pager,
      <Edit desk={desk} edit="revert" names={{ revision: String(revision) }} back={desk.link('History')}>
        <button type="submit" class="quiet">
          Revert this change
        </button>
      </Edit>,
    ],
  };
});
