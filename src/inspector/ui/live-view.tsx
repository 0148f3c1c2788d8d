import type { VNode } from 'preact';
import { useRef, useState } from 'preact/hooks';
import { layersNamed, type SiteModel } from '../../diagram/model.js';
import type { Trace } from '../../trace/trace.js';
import { linkTo } from './address.js';
import type { Feed } from './feed.js';
import { Machine } from './machine.js';
import { endOf, marksOf } from './path.js';
import { Badge, type Filter, matches, Requests, requestLine, subjectOf } from './requests.js';
import { formatTime, Steps } from './steps.js';
import { FILE_LIMIT, fromFile, type SavedFlow, toFile } from './trace-file.js';

const NO_FILTER: Filter = { subject: '', node: '', result: '' };

/** Requests as they come, and the path of one of them. With no `id` it follows the latest. */
export function LiveView({
  site: liveSite,
  feed,
  id,
}: {
  site: SiteModel;
  feed: Feed;
  id: string | undefined;
}): VNode {
  const [filter, setFilter] = useState(NO_FILTER);
  const [opened, setOpened] = useState<(SavedFlow & { name: string }) | undefined>(undefined);
  const [fileError, setFileError] = useState('');
  const [position, setPosition] = useState({ id: '', index: 0 });
  const { site, traces } = opened ?? { site: liveSite, traces: feed.traces };
  // What is being studied stays, even when the history has moved past it.
  const held = useRef<(SavedFlow & { trace: Trace }) | undefined>(undefined);
  const found = traces.findLast((one) => (id === undefined ? matches(one, filter) : one.id === id));
  if (found) held.current = { site, trace: found, traces: traces.filter(({ flow }) => flow === found.flow) };
  const shown = found || (id !== undefined && held.current?.trace.id === id) ? held.current : undefined;
  const index = position.id === shown?.trace.id ? position.index : endOf(shown?.trace.steps ?? []);

  const show = (file: typeof opened): void => {
    setOpened(file);
    setFileError('');
    setFilter(NO_FILTER);
    location.hash = linkTo('live');
  };
  const open = async (input: HTMLInputElement): Promise<void> => {
    const [file] = input.files ?? [];
    try {
      if (file)
        show({
          ...fromFile(new Uint8Array(await file.slice(0, FILE_LIMIT + 1).arrayBuffer())),
          name: file.name,
        });
    } catch (error) {
      setFileError(`Cannot open ${file?.name}. ${(error as Error).message}`);
    }
    input.value = '';
  };
  const moveTo = (trace: Trace, to: number): void => {
    setPosition({ id: trace.id, index: to });
    location.replace(linkTo('live', trace.id));
  };

  return (
    <>
      <div class="side">
        <section class="pane" aria-label="Requests">
          <div class="bar">
            <h2>{opened?.name ?? 'Requests'}</h2>
            {opened && (
              <button type="button" onClick={() => show(undefined)}>
                Close file
              </button>
            )}
            {!opened && id !== undefined && (
              <a class="button" href={linkTo('live')}>
                Follow latest
              </a>
            )}
            <label class="button">
              Open…
              <input
                class="unseen"
                type="file"
                accept=".json"
                onChange={(event) => open(event.currentTarget)}
              />
            </label>
          </div>
          {fileError && (
            <p class="note error" role="alert">
              {fileError}
            </p>
          )}
          <Requests traces={traces} selected={shown?.trace} filter={filter} onFilter={setFilter} />
        </section>
        {shown && <Steps trace={shown.trace} index={index} onMove={(to) => moveTo(shown.trace, to)} />}
      </div>
      <div class="content">
        {shown ? <Story {...shown} index={index} /> : <p class="empty">{whyEmpty(feed, id, traces)}</p>}
      </div>
    </>
  );
}

function whyEmpty({ connection }: Feed, id: string | undefined, traces: readonly Trace[]): string {
  if (connection === 'connecting') return 'Loading…';
  if (id !== undefined)
    return 'This trace is no longer in the history, which is bounded and ends with the server. Save a trace to keep it.';
  return traces.length > 0
    ? 'Choose other filters.'
    : 'No request has come yet. Use your application in another tab, and each one appears here.';
}

function Story({ site, traces, trace, index }: SavedFlow & { trace: Trace; index: number }): VNode {
  const earlier = traces.slice(0, traces.indexOf(trace)).map(({ steps }) => steps);
  const save = (): void => {
    const href = URL.createObjectURL(new Blob([toFile({ site, traces })], { type: 'application/json' }));
    Object.assign(document.createElement('a'), { href, download: `trace-${trace.flow}.json` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 10_000);
  };
  return (
    <>
      <section class={`verdict ${trace.result}`} aria-label="Why">
        <div class="what">
          <p class="reason">{trace.reason}</p>
          <p class="muted">
            <Badge trace={trace} /> <code>{requestLine(trace)}</code> · {subjectOf(trace)} ·{' '}
            {formatTime(trace.duration)}
          </p>
        </div>
        <a class="button" href={linkTo('live', trace.id)}>
          Permalink
        </a>
        <button type="button" onClick={save}>
          Save
        </button>
      </section>
      <Machine
        site={site}
        layers={trace.layers}
        marks={marksOf(layersNamed(site, trace.layers), trace.steps, index, earlier)}
      />
    </>
  );
}
