import { patternOf } from '../model/routes.js';
import { WHOLE_SITE, type Widening } from './access-change.js';
import type { Matrix } from './matrix.js';
import type { MatrixRoute } from './matrix-routes.js';
import { Overlaps, spellingsOf } from './path-patterns.js';

type Row = Matrix['nodes'][number];

/** How the nodes of `wide` may answer requests that they do not answer in `narrow`. */
export function addressWidenings(narrow: Matrix, wide: Matrix): Widening[] {
  const [was, is] = [narrow, wide].map(({ nodes }) =>
    JSON.stringify(nodes.map(({ name, path, methods }) => [name, path, methods])),
  );
  if (was === is) return [];
  const rows = new Map(narrow.nodes.map((row) => [row.name, row]));
  const [rivalsBefore, rivalsNow] = [narrow, wide].map(rivalsIn);
  return wide.nodes.flatMap((row): Widening[] => {
    const other = rows.get(row.name);
    if (!other || row.mixed === 'no') return [];
    const { name: node, methods = [] } = row;
    const [from = '', to = ''] = [other, row].map(({ path }) => path ?? 'none');
    const added = methods.filter((method) => !other.methods?.includes(method));
    const rivals = rivalsNow?.get(node);
    const gone = [...(rivalsBefore?.get(node) ?? [])]
      .filter(([name, taken]) =>
        taken.some((one) => methods.includes(one) && !rivals?.get(name)?.includes(one)),
      )
      .map(([name]) => name);
    const changes: (Omit<Widening, 'node'> | false)[] = [
      comparable(from) !== comparable(to) && { setting: 'path', from, to },
      added.length > 0 && {
        setting: 'methods',
        from: other.methods?.join(', ') ?? '',
        to: methods.join(', '),
        effect: [`now answers ${added.join(', ')}`, `no longer answers ${added.join(', ')}`],
      },
      gone.length > 0 && {
        setting: 'earlier paths',
        from: [...(rivalsBefore?.get(node)?.keys() ?? [])].join(', '),
        to: [...(rivals?.keys() ?? [])].join(', ') || 'none',
        effect: [
          `now gets requests that went to ${gone.join(', ')}`,
          `now loses requests to ${gone.join(', ')}`,
        ],
      },
    ];
    return changes.flatMap((change) => (change ? { ...change, node } : []));
  });
}

/** Case and a trailing slash make no difference. The name of a parameter does, since functions read it. */
function comparable(path: string): string {
  return patternOf(path).replace(/[:*](?:"[^"]*"|[\p{ID_Continue}$]+)|./gu, (part) =>
    part.length > 1 ? part : part.toLowerCase(),
  );
}

/** For each node: the earlier ones that take some of its requests, each with the methods of those. */
function rivalsIn({ nodes }: Matrix): Map<string, Map<string, string[]>> {
  const earlier = new Overlaps<Row>();
  return new Map(
    nodes.map((row) => {
      const spellings = typeof row.path === 'string' ? spellingsOf(row.path) : [];
      const rivals = new Map<string, string[]>();
      for (const { name, methods = [] } of spellings.flatMap((segments) => [...earlier.with(segments)])) {
        const shared = methods.filter((method) => row.methods?.includes(method));
        if (shared.length > 0) rivals.set(name, shared);
      }
      for (const segments of spellings) earlier.add(segments, row);
      return [row.name, rivals];
    }),
  );
}

/** The routes of `wide` that `narrow` lacks, or at which a request meets fewer nodes. */
export function routeWidenings({ routes: narrow }: Matrix, { routes: wide }: Matrix): Widening[] {
  if (!narrow || !wide) return [];
  const [was, is] = [narrow, wide].map((routes) => new Map(routes.map((one) => [one.route, one])));
  const text = (route: MatrixRoute | undefined): string =>
    !route ? 'none' : route.nodes.length > 0 ? `through ${route.nodes.join(', ')}` : 'unguarded';
  return [...new Set([...wide, ...narrow].map(({ route }) => route))].flatMap((setting) => {
    const [from, to] = [was?.get(setting), is?.get(setting)];
    // Where a guard is missing, whatever stands behind it is open. Where a route is missing, nothing answers.
    if ((from ?? to)?.isGuard ? !from : !to) return [];
    const met = new Set([...(to?.nodes ?? []), ...(to?.partly ?? [])]);
    const partlyOnly = (one: string): boolean =>
      !met.has(one) && !to?.nodes.some((node) => one.startsWith(`${node} at `));
    const skipped =
      from && [...from.nodes.filter((node) => !met.has(node)), ...from.partly.filter(partlyOnly)].join(', ');
    if (skipped === '') return [];
    return {
      node: to?.nodes.at(-1) ?? WHOLE_SITE,
      setting,
      from: text(from),
      to: text(to),
      effect: skipped
        ? [`now skips ${skipped}`, `now passes through ${skipped}`]
        : ['now answers', 'no longer answers'],
    };
  });
}
