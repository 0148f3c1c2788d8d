import type { VNode } from 'preact';
import { useEffect, useMemo, useRef, useState } from 'preact/hooks';
import { labelOf, layersNamed, type NodeModel, type SiteModel } from '../../diagram/model.js';
import { KindIcon, Machine } from './machine.js';
import { NodeList } from './node-list.js';
import { marksOf } from './path.js';
import { type Stop, walk } from './simulation.js';

const QUESTIONS: Readonly<Record<Stop['kind'], (state: string) => string>> = {
  check: (state) => `What does the check ${state} answer?`,
  effect: (state) => `What does the effect ${state} answer?`,
  invoke: (state) => `How does the promise in ${state} end?`,
  page: (state) => `What does the visitor send at ${state}?`,
  passing: (state) => `Where does ${state} lead?`,
  final: (state) => `Where does ${state} lead?`,
  goal: () => '',
};

const NO_CHOICES: readonly string[] = [];

/** A node's machine, walked by choosing each outcome. Nothing is sent to the server. */
export function SimulateView({ site, node }: { site: SiteModel; node: NodeModel }): VNode {
  const [made, setMade] = useState({ node, choices: NO_CHOICES });
  const choices = made.node === node ? made.choices : NO_CHOICES;
  const setChoices = (next: readonly string[]): void => setMade({ node, choices: next });
  const layers = useMemo(() => layersNamed(site, node.layers), [site, node]);
  const { stops, options } = useMemo(() => walk(layers, choices), [layers, choices]);
  const { layer, state, kind } = stops.at(-1) as Stop;
  const marks = marksOf(layers, stops, stops.length - 1);
  for (const { id } of options) marks.get(layer)?.set(id, 'offered');
  const ending =
    kind === 'goal'
      ? `${node.name} is shown.`
      : `The request ends at ${layer}.${state}, and ${node.name} is not shown.`;

  const panel = useRef<HTMLElement>(null);
  // The button that was pressed is gone, and the keyboard must not lose its place.
  useEffect(
    () =>
      void (
        choices.length > 0 &&
        document.activeElement === document.body &&
        panel.current?.querySelector('button')?.focus()
      ),
    [choices],
  );

  return (
    <>
      <div class="side">
        <NodeList site={site} view="simulate" selected={node} />
        <section class="pane" aria-label="Path">
          <div class="bar">
            <h2>Path</h2>
          </div>
          <ol class="scroll steps" {...{ tabindex: 0 }}>
            {stops.map((stop) => (
              <li class="row">
                <KindIcon kind={stop.kind} />
                <span class="what">
                  <span class="muted">{stop.layer}.</span>
                  {stop.state}
                </span>
              </li>
            ))}
          </ol>
        </section>
      </div>
      <div class="content">
        <section
          class={`verdict ${options.length > 0 ? '' : kind === 'goal' ? 'shown' : 'refused'}`}
          aria-label="Outcomes"
          ref={panel}
        >
          <div class="what">
            <p class="reason" role="status">
              {options.length > 0 ? QUESTIONS[kind](`${layer}.${state}`) : ending}
            </p>
            <p class="outcomes">
              {options.map((option) => (
                <button
                  key={`${choices.length} ${option.id}`}
                  type="button"
                  class="primary"
                  onClick={() => setChoices([...choices, option.id])}
                >
                  {labelOf(option)}
                  {options.some((other) => other !== option && labelOf(other) === labelOf(option)) &&
                    ` → ${option.target ?? state}`}
                </button>
              ))}
              {options.length === 0 && <span class="muted">No check or effect has run.</span>}
            </p>
          </div>
          <button
            type="button"
            aria-disabled={choices.length === 0}
            onClick={() => setChoices(choices.slice(0, -1))}
          >
            Back
          </button>
          <button type="button" aria-disabled={choices.length === 0} onClick={() => setChoices([])}>
            Start again
          </button>
        </section>
        <Machine
          site={site}
          layers={node.layers}
          marks={marks}
          onChoose={(id) => setChoices([...choices, id])}
        />
      </div>
    </>
  );
}
