import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import type { Trace, TraceStep } from '../../trace/trace.js';
import { KindIcon } from './machine.js';
import { revealCurrent } from './reveal.js';

/** A duration in milliseconds, with no more digits than mean anything. */
export function formatTime(duration: number): string {
  return `${duration < 10 ? duration.toFixed(1) : Math.round(duration)} ms`;
}

interface StepsProps {
  trace: Trace;
  index: number;
  onMove: (index: number) => void;
}

/** The steps of a request, to go back and forth through, and the data of its visit. */
export function Steps({ trace: { steps, data, id }, index, onMove }: StepsProps): VNode {
  const list = useRef<HTMLOListElement>(null);
  const moveTo = (to: number): void => onMove(Math.max(0, Math.min(steps.length - 1, to)));
  useEffect(() => {
    revealCurrent(list.current);
    if (list.current?.contains(document.activeElement))
      list.current.querySelector<HTMLElement>('[aria-current]')?.focus();
  }, [id, index]);
  const onKeyDown = (event: KeyboardEvent): void => {
    const to = {
      ArrowUp: index - 1,
      ArrowLeft: index - 1,
      ArrowDown: index + 1,
      ArrowRight: index + 1,
      Home: 0,
      End: steps.length,
    }[event.key];
    if (to === undefined) return;
    event.preventDefault();
    moveTo(to);
  };

  return (
    <section class="pane" aria-label="Steps">
      <div class="bar">
        <h2>{steps.length > 0 ? `Step ${index + 1} of ${steps.length}` : 'No layer ran'}</h2>
        <button type="button" aria-disabled={index <= 0} onClick={() => moveTo(index - 1)}>
          Back
        </button>
        <button type="button" aria-disabled={index >= steps.length - 1} onClick={() => moveTo(index + 1)}>
          Forward
        </button>
      </div>
      <div class="scroll">
        <ol class="steps" ref={list}>
          {steps.map((step, at) => (
            <li>
              <button
                type="button"
                aria-current={at === index ? 'step' : undefined}
                tabindex={at === index ? 0 : -1}
                onClick={() => moveTo(at)}
                onKeyDown={onKeyDown}
              >
                <StepRow step={step} />
              </button>
            </li>
          ))}
        </ol>
        <details>
          <summary>The visit’s data</summary>
          <pre>{JSON.stringify(data, undefined, 2)}</pre>
        </details>
      </div>
    </section>
  );
}

function StepRow({
  step: { layer, state, kind, event, recalled, undone, error, duration },
}: {
  step: TraceStep;
}): VNode {
  const ran = (event !== undefined || error !== undefined || kind === 'undo') && !recalled;
  const outcome =
    kind === 'undo'
      ? 'undo'
      : event === undefined
        ? { page: 'waits', final: 'refuses' }[kind as string]
        : `→ ${event}`;
  return (
    <>
      {kind === 'undo' ? <span class="icon">↶</span> : <KindIcon kind={kind} />}
      <span class="what">
        <span class="muted">{layer}.</span>
        <wbr />
        {state} {outcome && <b>{outcome}</b>} {recalled && <span class="tag">as before</span>}{' '}
        {undone && <span class="tag">undone</span>}
        {error !== undefined && <span class="error">{error}</span>}
      </span>
      {ran && <span class="muted time">{formatTime(duration)}</span>}
    </>
  );
}
