import type { ComponentChildren, VNode } from 'preact';
import { ArrowDrawing, asButton, classes } from './arrows.js';
import { type Box, roundedPath, shorten, widthOf } from './geometry.js';
import { ANYWHERE, type MachineLayout, type PlacedLayer, START } from './machine-layout.js';
import { captionOf, keyOf, type LayerModel, type StateKind, type StateModel } from './model.js';

/** How a state or an arrow stands out: `lit` is on the path, and the others add to that. */
export type Mark = `lit${'' | ' current'}${'' | ' undone' | ' broken'}` | 'offered' | 'earlier';

/** The marks in one layer, by a state's path or a transition's id. */
export type Marks = ReadonlyMap<string, Mark>;

interface MachineProps {
  layout: MachineLayout;
  colours: ReadonlyMap<string, number>;
  /** By layer. If it is given, whatever has no mark is drawn faintly. */
  marks?: ReadonlyMap<string, Marks> | undefined;
  onToggle?: (layer: string) => void;
  /** Called with the id of an offered transition that was clicked. */
  onChoose?: ((transition: string) => void) | undefined;
}

/** A woven machine, as the content of an `<svg>`. Each layer is inside the `OK` of the one around it. */
export function MachineDrawing({ layout, colours, marks, ...handlers }: MachineProps): VNode {
  const nested = layout.layers.reduceRight<ComponentChildren>(
    (inner, placed) => (
      <LayerDrawing
        placed={placed}
        colour={colours.get(placed.layer.name)}
        marks={marks?.get(placed.layer.name)}
        {...handlers}
      >
        {inner}
      </LayerDrawing>
    ),
    null,
  );
  return <g class={classes('drawing', marks && 'traced')}>{nested}</g>;
}

interface LayerProps extends Pick<MachineProps, 'onToggle' | 'onChoose'> {
  placed: PlacedLayer;
  colour: number | undefined;
  marks: Marks | undefined;
  children: ComponentChildren;
}

function LayerDrawing({ placed, colour, marks, onToggle, onChoose, children }: LayerProps): VNode {
  const { layer, x, y, boxes, arrows, goal, collapsed } = placed;
  const name = shorten(layer.name);
  const anywhere = boxes.get(ANYWHERE);
  const toggle = asButton(onToggle && (() => onToggle(layer.name)), !collapsed);
  return (
    <g data-layer={layer.name}>
      {goal && (
        <g class={classes('state ok', marks?.get('OK'))} data-state={`${layer.name}.OK`}>
          <path class="shape" d={folderPath(goal.tab, goal.panel)} />
          <text class="name" x={goal.tab.x + goal.tab.width / 2} y={goal.tab.y + (collapsed ? 21 : 25)}>
            OK
          </text>
        </g>
      )}
      <g transform={`translate(${x} ${y})`}>
        <g class="title" {...toggle}>
          <rect class="hit" x={0} y={-25} width={widthOf(name, 14) + 90} height={24} rx={4} />
          <path
            class={`swatch colour${colour ?? ''}`}
            d={collapsed ? 'M6 -19l9 6l-9 6z' : 'M4 -17h12l-6 9z'}
          />
          <text x={22} y={-8}>
            {name} <tspan>{layer.kind}</tspan>
          </text>
        </g>
        {layer.states.map((state) => {
          const box = boxes.get(state.path);
          return (
            box &&
            !(goal && state.kind === 'goal') && (
              <StateDrawing layer={layer} state={state} box={box} mark={marks?.get(state.path)} />
            )
          );
        })}
        {[...boxes].map(
          ([id, box]) => id.startsWith(START) && <circle class="start" cx={box.x + 5} cy={box.y + 5} r={5} />,
        )}
        {anywhere && (
          <g class="state passing">
            <rect class="shape" {...anywhere} rx={13} />
            <text class="caption" x={anywhere.x + anywhere.width / 2} y={anywhere.y + 17}>
              any state
            </text>
          </g>
        )}
        {arrows.map((arrow) => (
          <g
            data-transition={`${layer.name}.${arrow.id}`}
            {...(marks?.get(arrow.id) === 'offered' && { onClick: () => onChoose?.(arrow.id) })}
          >
            <ArrowDrawing arrow={arrow} classes={classes(marks?.get(arrow.id))} />
          </g>
        ))}
      </g>
      {children}
    </g>
  );
}

function StateDrawing({
  layer,
  state,
  box,
  mark,
}: {
  layer: LayerModel;
  state: StateModel;
  box: Box;
  mark: Mark | undefined;
}): VNode {
  const { path, kind, page } = state;
  const middle = box.x + box.width / 2;
  const caption = mark?.includes('undone')
    ? 'undone'
    : mark?.includes('broken')
      ? 'failed'
      : captionOf(layer, state);
  return (
    <g
      class={classes('state', caption === 'done' ? 'passing' : kind, mark)}
      data-state={`${layer.name}.${path}`}
    >
      <title>{`${layer.name}.${path}: ${caption}${page ? `, shown by ${page}` : ''}`}</title>
      <Shape kind={kind} box={box} />
      <text class="name" x={middle} y={box.y + (kind === 'goal' ? 25 : 18)}>
        {shorten(keyOf(path))}
      </text>
      {kind !== 'group' && kind !== 'goal' && (
        <text class="caption" x={middle} y={box.y + 32}>
          {caption}
        </text>
      )}
    </g>
  );
}

/** Each kind has an outline of its own, so that colour is never the only sign. */
export function Shape({ kind, box: { x, y, width, height } }: { kind: StateKind; box: Box }): VNode {
  const cut = height / 4;
  const [across, down] = [width - 2 * cut, height - 2 * cut];
  const outlines: Partial<Record<StateKind, string>> = {
    check: `M${x} ${y + cut}l${cut} ${-cut}h${across}l${cut} ${cut}v${down}l${-cut} ${cut}h${-across}l${-cut} ${-cut}z`,
    effect: `M${x} ${y}h${width}v${height}h${-width}zM${x + cut / 2} ${y}v${height}M${x + width - cut / 2} ${y}v${height}`,
    page: `M${x} ${y}h${width - cut}l${cut} ${cut}v${height - cut}h${-width}zM${x + width - cut} ${y}v${cut}h${cut}`,
  };
  const outline = outlines[kind === 'invoke' ? 'check' : kind];
  if (outline) return <path class="shape" d={outline} />;
  return (
    <>
      <rect
        class="shape"
        x={x}
        y={y}
        width={width}
        height={height}
        rx={kind === 'goal' ? height / 2 : Math.min(8, cut)}
      />
      {kind === 'final' && (
        <rect
          class="inner"
          x={x + 3}
          y={y + 3}
          width={width - 6}
          height={height - 6}
          rx={Math.min(5, cut - 2)}
        />
      )}
    </>
  );
}

function folderPath(tab: Box, panel: Box): string {
  const [right, bottom, tabRight] = [panel.x + panel.width, panel.y + panel.height, tab.x + tab.width];
  const corners = [
    [tab.x + tab.width / 2, tab.y],
    [tabRight, tab.y],
    [tabRight, panel.y],
    [right, panel.y],
    [right, bottom],
    [panel.x, bottom],
    [panel.x, panel.y],
    [tab.x, panel.y],
    [tab.x, tab.y],
    [tab.x + tab.width / 2, tab.y],
  ] as const;
  return `${roundedPath(
    corners.map(([x, y]) => ({ x, y })),
    10,
  )}z`;
}
