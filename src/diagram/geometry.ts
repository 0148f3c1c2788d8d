import type { ElkExtendedEdge, ElkNode, ElkPoint } from 'elkjs/lib/elk-api.js';

/** ELK, in this thread or in a worker. */
export interface Engine {
  layout(graph: ElkNode): Promise<ElkNode>;
}

/** A rectangle. */
export interface Box {
  readonly x: number;
  readonly y: number;
  readonly width: number;
  readonly height: number;
}

/** The size of a drawing. */
export type Size = Pick<Box, 'width' | 'height'>;

/** A routed arrow. */
export interface Arrow {
  readonly id: string;
  readonly points: readonly ElkPoint[];
  readonly label: (Box & { readonly text: string }) | undefined;
}

const WIDE = /[\u1100-\u115f\u2e80-\ud7ff\uf900-\ufaff\uff00-\uff60\u{1f300}-\u{3ffff}]/gu;

/** The width of a text. Pictures use a monospaced font, so that this is known without a browser. */
export function widthOf(text: string, fontSize: number): number {
  return Math.ceil(([...text].length + (text.match(WIDE)?.length ?? 0)) * fontSize * 0.605);
}

/** Cuts a text that would make its shape too wide. */
export function shorten(text: string, most = 36): string {
  const signs = [...text.replace(/\p{Cc}/gu, ' ')];
  return signs.length > most ? `${signs.slice(0, most - 1).join('')}…` : signs.join('');
}

/** The options that make ELK give every coordinate from the same origin. */
export const LAYERED = {
  'elk.algorithm': 'layered',
  'elk.direction': 'RIGHT',
  'elk.json.shapeCoords': 'ROOT',
  'elk.json.edgeCoords': 'ROOT',
};

/** The boxes of a laid-out graph by id, at any depth. */
export function boxesIn({ children = [] }: ElkNode): Map<string, Box> {
  const boxOf = ({ x = 0, y = 0, width = 0, height = 0 }: ElkNode): Box => ({ x, y, width, height });
  return new Map(children.flatMap((child) => [[child.id, boxOf(child)] as const, ...boxesIn(child)]));
}

/** A laid-out edge. */
export function arrowOf({ id, sections = [], labels = [] }: ElkExtendedEdge): Arrow {
  const points = sections.flatMap(({ startPoint, bendPoints = [], endPoint }) => [
    startPoint,
    ...bendPoints,
    endPoint,
  ]);
  const [label] = labels.map(({ x = 0, y = 0, width = 0, height = 0, text = '' }) => ({
    x,
    y,
    width,
    height,
    text,
  }));
  return { id, points, label };
}

/** An SVG path through points, with rounded corners. */
export function roundedPath(points: readonly ElkPoint[], radius = 8): string {
  const towards = (from: ElkPoint, to: ElkPoint): string => {
    const distance = Math.hypot(to.x - from.x, to.y - from.y) || 1;
    const share = Math.min(radius, distance / 2) / distance;
    return at({ x: from.x + (to.x - from.x) * share, y: from.y + (to.y - from.y) * share });
  };
  const at = ({ x, y }: ElkPoint): string => `${Math.round(x * 10) / 10} ${Math.round(y * 10) / 10}`;
  return points
    .map((point, index) => {
      const [before, after] = [points[index - 1], points[index + 1]];
      if (!before || !after) return `${before ? 'L' : 'M'}${at(point)}`;
      return `L${towards(point, before)}Q${at(point)} ${towards(point, after)}`;
    })
    .join('');
}
