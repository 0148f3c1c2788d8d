import type { VNode } from 'preact';
import { type Difference, describeFact } from '../../policy/facts.js';
import type { PolicyChange } from '../../store/stored-policy.js';
import { PAGE_SIZE, paged, pagedFromStore, sentence, Table, Time } from '../components.js';
import type { ConsoleRequest } from '../console-request.js';
import { numberIn } from '../fields.js';
import { EditButton, EditForm } from '../forms.js';
import { notFound, type Page, page } from '../page.js';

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
export function Changes({
  request,
  changes,
}: {
  request: ConsoleRequest;
  changes: readonly PolicyChange[];
}): VNode {
  const rows = changes.map(({ revision, at, author, summary, note }) => {
    const names = { revision: String(revision) };
    return [
      [
        <a href={request.link('Change', names)}>Revision {revision}</a>,
        <div class="hint">
          <Time at={at} />
        </div>,
      ],
      author,
      [summary, note && <div class="hint">{note}</div>],
      <EditButton
        request={request}
        edit="revert"
        names={names}
        label="Revert"
        about={`revision ${revision}`}
      />,
    ];
  });
  return <Table head={['When', 'By', 'What', '']} rows={rows} empty="There has been no change yet." />;
}

/** Every change to the policy. */
export const history: Page = page('History', 'GET /history', async (request) => {
  const found = await request.store.policy.history({
    before: numberIn(request.fields, 'after'),
    limit: PAGE_SIZE + 1,
  });
  const { items, pager } = pagedFromStore(request, found, ({ revision }) => String(revision));
  return {
    title: 'History',
    lead: 'Reverting takes back one change, and leaves the later ones.',
    content: [<Changes request={request} changes={items} />, pager],
  };
});

/** One change, in full. */
export const change: Page = page('Change', 'GET /change', async (request) => {
  const revision = numberIn(request.fields, 'revision') ?? 0;
  const [[entry], difference] = [
    await request.store.policy.history({ before: revision + 1, limit: 1 }),
    await request.store.policy.differenceOf(revision),
  ];
  if (!entry || !difference) return notFound(request, 'revision');
  const { items, pager } = paged(request, [...difference.removed, ...difference.added]);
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
      <EditForm
        request={request}
        edit="revert"
        names={{ revision: String(revision) }}
        back={request.link('History')}
      >
        <button type="submit" class="quiet">
          Revert this change
        </button>
      </EditForm>,
    ],
  };
});
