import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Trace, TraceResult } from '../../trace/trace.js';
import { linkTo } from './address.js';
import { endOf } from './path.js';
import { revealCurrent } from './reveal.js';

/** What the list is narrowed to. An empty value lets everything through. */
export type Filter = Readonly<Record<'subject' | 'node' | 'result', string>>;

const MOST_FLOWS = 100;
const RESULTS: readonly TraceResult[] = ['shown', 'waiting', 'refused', 'redirected', 'failed'];
const CLOCK = new Intl.DateTimeFormat('en-GB', { timeStyle: 'medium' });

/** Who made a request. */
export const subjectOf = ({ subject }: Trace): string => subject ?? '(anonymous)';

/** A request as one line. */
export const requestLine = ({ request }: Trace): string =>
  request ? `${request.method} ${request.url}` : 'site.visit';

/** Whether a request fits a filter. */
export function matches(trace: Trace, { subject, node, result }: Filter): boolean {
  return (
    (!subject || subjectOf(trace) === subject) &&
    (!node || trace.node === node) &&
    (!result || trace.result === result)
  );
}

/** A request's result, with its status. */
export function Badge({ trace: { result, request } }: { trace: Trace }): VNode {
  return <span class={`badge ${result}`}>{`${result} ${request?.status ?? ''}`.trim()}</span>;
}

interface RequestsProps {
  traces: readonly Trace[];
  selected: Trace | undefined;
  filter: Filter;
  onFilter: (filter: Filter) => void;
}

/** The filters, and the flows that have a request which fits them, latest first. */
export function Requests({ traces, selected, filter, onFilter }: RequestsProps): VNode {
  const byFlow = new Map<string, Trace[]>();
  for (const trace of traces.toReversed()) byFlow.set(trace.flow, [trace, ...(byFlow.get(trace.flow) ?? [])]);
  const flows = [...byFlow].filter(([, requests]) => requests.some((trace) => matches(trace, filter)));
  const choices = {
    subject: traces.map(subjectOf).sort(),
    node: traces.map(({ node }) => node).sort(),
    result: RESULTS,
  };
  // The list is one stop for Tab, and the arrow keys move within it.
  const listed = flows.slice(0, MOST_FLOWS).flatMap(([, requests]) => requests);
  const entry = listed.find((trace) => trace === selected) ?? listed[0];
  const list = useRef<HTMLOListElement>(null);
  const onKeyDown = (event: KeyboardEvent): void => {
    const links = [...(list.current?.querySelectorAll('a') ?? [])];
    const next =
      links[
        links.indexOf(event.target as HTMLAnchorElement) +
          ({ ArrowUp: -1, ArrowDown: 1 }[event.key] ?? Number.NaN)
      ];
    if (!next) return;
    event.preventDefault();
    next.focus();
    next.click();
  };
  useEffect(() => revealCurrent(list.current), [selected?.id]);

  return (
    <>
      <div class="filters">
        {(['subject', 'node', 'result'] as const).map((name) => (
          <select
            aria-label={`Filter by ${name}`}
            value={filter[name]}
            onChange={(event) => onFilter({ ...filter, [name]: event.currentTarget.value })}
          >
            <option value="">{`All ${name}s`}</option>
            {[...new Set([...choices[name], filter[name]])].map(
              (choice) => choice && <option value={choice}>{choice}</option>,
            )}
          </select>
        ))}
      </div>
      <div class="scroll">
        <ol class="flows" ref={list} {...{ onKeyDown }}>
          {flows.slice(0, MOST_FLOWS).map(([id, requests]) => (
            <Flow key={id} requests={requests} selected={selected} entry={entry} />
          ))}
        </ol>
        {flows.length === 0 && traces.length > 0 && <p class="note">No request fits these filters.</p>}
        {flows.length > MOST_FLOWS && (
          <p class="note">{`${flows.length - MOST_FLOWS} older flows are not listed. Filter to find them.`}</p>
        )}
      </div>
    </>
  );
}

function Flow({
  requests,
  selected,
  entry,
}: { requests: readonly Trace[] } & Record<'selected' | 'entry', Trace | undefined>): VNode {
  const [first, last] = [requests[0], requests.at(-1)] as [Trace, Trace];
  return (
    <li>
      <div class="flow">
        <b>{first.node}</b>
        <span class="what muted">{subjectOf(last)}</span>
        <span class="muted time">{CLOCK.format(first.startedAt)}</span>
      </div>
      <ol>
        {requests.map((trace) => (
          <li key={trace.id}>
            <a
              href={linkTo('live', trace.id)}
              aria-current={trace === selected ? 'true' : undefined}
              tabindex={trace === entry ? 0 : -1}
            >
              <span class="what">
                {requestLine(trace)} <span class="muted">{trace.steps[endOf(trace.steps)]?.state}</span>
              </span>{' '}
              <Badge trace={trace} />
            </a>
          </li>
        ))}
      </ol>
    </li>
  );
}
