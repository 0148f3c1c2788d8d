const LIGHT = {
  paper: '#ffffff',
  panel: 'rgba(38,92,84,.045)',
  ink: '#1b2130',
  muted: '#565e70',
  line: '#7b8496',
  faint: '#c9ced8',
  path: '#0b62d6',
  check: ['#1667b1', '#e3f0fc'],
  effect: ['#a35a00', '#fdf0d9'],
  page: ['#7444c4', '#f0e9fd'],
  final: ['#c22f36', '#fde9e9'],
  goal: ['#1b7a4b', '#dff5e8'],
  aspects: ['#0f8a80', '#d9730d', '#c2378f', '#5b5bd6', '#5c8a12', '#2b88c9', '#a0622d', '#6b7280'],
} as const;

const DARK = {
  paper: '#12151c',
  panel: 'rgba(150,200,190,.04)',
  ink: '#e8ebf2',
  muted: '#a3abbd',
  line: '#7f899e',
  faint: '#3b4354',
  path: '#6cb2ff',
  check: ['#6cb2ff', '#152c47'],
  effect: ['#f2b155', '#3a2a10'],
  page: ['#bd9cff', '#2c2148'],
  final: ['#ff8c8c', '#431d20'],
  goal: ['#5fd49a', '#133524'],
  aspects: ['#3fd0c2', '#ffa24d', '#f77cc6', '#9d9dff', '#a5d64c', '#63bdfa', '#d9a06b', '#a8b0bf'],
} as const;

const SHAPES = `
.drawing text{font:13px ui-monospace,Menlo,Consolas,"DejaVu Sans Mono","Liberation Mono",monospace}
.drawing .state text,.drawing .arrow text{text-anchor:middle}
.drawing .name{font-weight:600}
.drawing .caption,.drawing .member{font-size:11px}
.drawing .arrow text{font-size:12px}
.drawing .title text{font-size:14px;font-weight:700}
.drawing .title tspan{font-size:11px;font-weight:400}
.drawing .hit{fill:none;pointer-events:all}
.drawing .line,.drawing .inner{fill:none}
.drawing .shape,.drawing .line{stroke-width:1.25;stroke-linejoin:round}
.drawing .invoke .shape,.drawing .passing .shape,.drawing .undone .shape{stroke-dasharray:5 3}
.drawing .lit .shape,.drawing .lit .line{stroke-width:2.25}
.drawing .lit.arrow text,.drawing .offered text{font-weight:700}
.drawing .offered .line{stroke-dasharray:4 3;stroke-width:2}
.drawing .current .shape{stroke-width:4}
.drawing .ok.lit .shape{stroke-width:1.75}
.drawing .ok.current .shape{stroke-width:3}`;

// Colours are written out, because tools other than browsers do not read custom properties in an SVG.
function colours(palette: typeof LIGHT | typeof DARK): string {
  const { paper, panel, ink, muted, line, faint, path } = palette;
  const kinds = { ...palette, invoke: palette.check };
  const ofKind = (kind: 'check' | 'invoke' | 'effect' | 'page' | 'final' | 'goal'): string =>
    `.drawing .${kind} .shape{stroke:${kinds[kind][0]};fill:${kinds[kind][1]}}.drawing .${kind} .inner{stroke:${kinds[kind][0]}}`;
  const unmarked = '.traced :not(.lit):not(.earlier):not(.offered)';
  return [
    `.backdrop{fill:${paper}}.drawing text{fill:${ink}}.drawing .caption,.drawing tspan{fill:${muted}}`,
    `.drawing .shape{stroke:${line};fill:${paper}}.drawing .line{stroke:${line}}.drawing .head,.drawing .start,.drawing .swatch{fill:${line}}`,
    ...(['check', 'invoke', 'effect', 'page', 'final', 'goal'] as const).map(ofKind),
    `.drawing .broken .shape{stroke:${palette.final[0]};fill:${palette.final[1]}}`,
    `.drawing .ok .shape{stroke:${palette.goal[0]};fill:${panel}}.drawing .group .shape{fill:none}`,
    `.drawing .lit .line,.drawing .offered .line,.drawing .earlier .line{stroke:${path}}`,
    `.drawing .lit .head,.drawing .offered .head,.drawing .earlier .head,.drawing .lit.arrow text,.drawing .offered.arrow text{fill:${path}}`,
    `.drawing .card.lit .shape{stroke:${path};fill:${palette.check[1]}}.drawing .card.current .shape{stroke:${path};stroke-width:3}`,
    `${unmarked}:not(.current)>.shape{stroke:${faint};fill:none}${unmarked}>.inner,${unmarked}>.line{stroke:${faint}}${unmarked}>.head{fill:${faint}}`,
    `${unmarked}.state>text,${unmarked}.arrow>text,${unmarked}.card>text{fill:${muted};font-weight:400}`,
    ...palette.aspects.map(
      (colour, index) => `.colour${index},.drawing .colour${index}{fill:${colour};background:${colour}}`,
    ),
  ].join('\n');
}

/** The style sheet of machines and site maps, in light and dark. */
export const DRAWING_STYLES = `${SHAPES}\n${colours(LIGHT)}\n@media (prefers-color-scheme:dark){\n${colours(DARK)}\n}\n`;
