import type { Matrix, MatrixCell } from './matrix.js';
import type { MatrixStep } from './matrix-answer-sets.js';
import { includesAll } from './matrix-answer-sets.js';
import { checkMatrix } from './matrix-file.js';
import { cellText } from './matrix-formats.js';

/** A difference in what one role reaches. */
export interface AccessChange {
  readonly node: string;
  /** Null for a visitor with no role. */
  readonly role: string | null;
  /** Set, with a null `role`, if the change shows only with several roles or in a context. */
  readonly mixed?: true;
  /** The two cells, in words. */
  readonly before: string;
  readonly after: string;
  /** What one side lets through and the other does not. */
  readonly reason: string;
}

type Side = 'no' | readonly MatrixStep[];

/**
 * Compares two matrices. A change that is neither wider nor narrower is in both lists. A node that one matrix lacks
 * is reached by nobody there, and a role that it lacks reaches what a visitor with no role does.
 */
export function diffMatrices(old: Matrix, current: Matrix): { gained: AccessChange[]; lost: AccessChange[] } {
  const [before, after] = [old, current].map(checkMatrix).map(cellsOf) as [Cells, Cells];
  const [gained, lost]: [AccessChange[], AccessChange[]] = [[], []];
  const roles = new Set([...current.roles, ...old.roles]);
  const [mixedBefore, mixedAfter] = [old, current].map(
    ({ nodes }) => new Map(nodes.map(({ name, mixed }) => [name, mixed])),
  );
  for (const node of new Set([...current.nodes, ...old.nodes].map(({ name }) => name))) {
    const [gains, losses] = [gained.length, lost.length];
    for (const role of roles) {
      const [was, is] = [before(node, role), after(node, role)];
      const [wider, narrower] = compare(sideOf(old, was), sideOf(current, is));
      if (!wider && !narrower) continue;
      const change = { node, role, before: cellText(old, was), after: cellText(current, is) };
      if (wider) gained.push({ ...change, reason: `now ${wider}` });
      if (narrower) lost.push({ ...change, reason: `no longer ${narrower}` });
    }
    // A column that shows the change says it better.
    const [was, is] = [mixedBefore?.get(node) ?? 'no', mixedAfter?.get(node) ?? 'no'];
    const [wider, narrower] = compare(sideOf(old, was), sideOf(current, is));
    const change = { node, role: null, mixed: true, before: mixedText(was), after: mixedText(is) } as const;
    if (wider && gained.length === gains) gained.push({ ...change, reason: `now ${wider}` });
    if (narrower && lost.length === losses) lost.push({ ...change, reason: `no longer ${narrower}` });
  }
  return { gained, lost };
}

const mixedText = (cell: MatrixCell): string => (typeof cell === 'string' ? cell : 'after checks');

function compare(was: Side, is: Side): [wider: string | undefined, narrower: string | undefined] {
  return [describeWider(is, was), describeWider(was, is)];
}

type Cells = (node: string, role: string | null) => MatrixCell;

function cellsOf({ roles, nodes }: Matrix): Cells {
  const columns = new Map(roles.map((role, column) => [role, column]));
  const rows = new Map(nodes.map(({ name, access }) => [name, access]));
  return (node, role) => rows.get(node)?.[columns.get(role) ?? 0] ?? 'no';
}

function sideOf({ steps }: Matrix, cell: MatrixCell): Side {
  return cell === 'no' ? cell : cell === 'yes' ? [] : cell.map((step) => steps[step] as MatrixStep);
}

/** How one side lets somebody in whom the other keeps out, if it does. */
function describeWider(one: Side, other: Side): string | undefined {
  if (one === 'no') return undefined;
  if (other === 'no') return 'shown';
  for (const { layer, ways } of other) {
    const own = one.find((step) => step.layer === layer);
    const fresh = (own?.ways ?? [[]]).find((way) => !ways.some((known) => includesAll(way, known)));
    if (fresh) return fresh.length > 0 ? `through ${layer} by ${fresh.join(', ')}` : `shown without ${layer}`;
  }
  return undefined;
}
