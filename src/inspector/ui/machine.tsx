import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { MachineDrawing, type Marks, Shape } from '../../diagram/machine-drawing.js';
import { layOutMachine } from '../../diagram/machine-layout.js';
import {
  aspectColours,
  KIND_NAMES,
  layersNamed,
  type SiteModel,
  type StateKind,
} from '../../diagram/model.js';
import { Canvas } from './canvas.js';
import { useLayout } from './layouts.js';

interface MachineProps {
  site: SiteModel;
  /** The names of the layers, the node last. */
  layers: readonly string[];
  marks?: ReadonlyMap<string, Marks>;
  onChoose?: (transition: string) => void;
}

/** A woven machine on a canvas, with layers that can be collapsed, and its legend. */
export function Machine({ site, layers: names, marks, onChoose }: MachineProps): VNode {
  const [collapsed, setCollapsed] = useState<ReadonlySet<string>>(new Set());
  const layers = layersNamed(site, names);
  const { layout, error } = useLayout(JSON.stringify([layers, [...collapsed]]), (engine) =>
    layOutMachine(engine, layers, collapsed),
  );
  const toggle = (name: string): void => {
    const next = new Set(collapsed);
    if (!next.delete(name)) next.add(name);
    setCollapsed(next);
  };
  if (!layout) return <p class="empty">{error ?? 'Laying out…'}</p>;
  const drawn = layout.layers.map(({ layer }) => layer);
  const kinds = (['check', 'invoke', 'effect', 'page', 'final'] as const).filter((kind) =>
    drawn.some(({ states }) => states.some((state) => state.kind === kind)),
  );
  const node = drawn.at(-1)?.name ?? '';
  return (
    <div class="stage">
      <Canvas label={`The machine of ${node}`} size={layout} subject={node}>
        <MachineDrawing
          layout={layout}
          colours={aspectColours(site)}
          marks={marks}
          onToggle={toggle}
          onChoose={onChoose}
        />
      </Canvas>
      <ul class="legend" aria-label="Legend">
        {kinds.map((kind) => (
          <li>
            <KindIcon kind={kind} /> {KIND_NAMES[kind]}
          </li>
        ))}
        {[...(marks?.values() ?? [])].some((own) => [...own.values()].includes('earlier')) && (
          <li>thin arrows: earlier in this flow</li>
        )}
      </ul>
    </div>
  );
}

/** The outline of a kind of state, at the size of a letter. */
export function KindIcon({ kind }: { kind: StateKind }): VNode {
  return (
    <svg class="drawing icon" viewBox="0 0 26 18" aria-hidden="true">
      <g class={kind}>
        <Shape kind={kind} box={{ x: 1, y: 1, width: 24, height: 16 }} />
      </g>
    </svg>
  );
}
