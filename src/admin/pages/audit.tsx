import { PAGE_SIZE, pagedFromStore, Search, Table, Time } from '../components.js';
import { nameIn, textIn } from '../fields.js';
import { Select } from '../forms.js';
import { type Page, page } from '../page.js';

const KINDS = new Map([
  ['', 'Any'],
  ['refusal', 'Refusal'],
  ['change', 'Policy change'],
  ['integrity', 'Integrity change'],
  ['account', 'Account change'],
  ['quota', 'Quota change'],
]);

/** Refusals and changes, newest first. */
export const audit: Page = page('Audit', 'GET /audit', async (request) => {
  const { fields } = request;
  const query = {
    kind: textIn(fields, 'kind') || undefined,
    user: nameIn(fields, 'q'),
    before: textIn(fields, 'after') || undefined,
  };
  const { items, pager } = pagedFromStore(
    request,
    await request.store.audit.list({ ...query, limit: PAGE_SIZE + 1 }),
    ({ id }) => id,
  );
  const rows = items.map(({ at, kind, user, summary, details }) => {
    const { node, context, address, note } = details as Record<string, unknown>;
    const circumstances = Object.entries({
      Page: node,
      Context: context,
      Address: address,
      Reason: note,
    }).filter(([, value]) => value && typeof value === 'string');
    return [
      [
        KINDS.get(kind) ?? kind,
        <div class="hint">
          <Time at={at} />
        </div>,
      ],
      user,
      [summary, <div class="hint">{circumstances.map((pair) => pair.join(': ')).join(' · ')}</div>],
    ];
  });
  return {
    title: 'Audit log',
    lead: 'What was refused to whom, and who changed what.',
    content: [
      <Search request={request} label="User name, in full">
        <Select label="Kind" name="kind" value={query.kind} options={[...KINDS]} />
      </Search>,
      <Table head={['Event', 'User', 'What']} rows={rows} empty="No entry fits this search." />,
      pager,
    ],
  };
});
