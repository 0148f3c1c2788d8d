import { RouteTable } from '../../express/route-table.js';
import { methodsOf, shapesOfPath } from '../../model/routes.js';
import type { WovenNode } from '../../weave/woven-site.js';
import { type Audience, equalsPart, NOBODY, narrowest } from './audience.js';
import type { Constraint } from './constraint.js';
import type { Omissions } from './omissions.js';
import { guardWelcomeFiles } from './welcome-files.js';

/** One spelling of a path, with the nodes that have it. */
interface Shape {
  readonly segments: readonly string[];
  /** The leading segments that a URL pattern can name. */
  readonly fixed: readonly string[];
  readonly nodes: WovenNode[];
}

/** A container decodes an address and cuts it at a semicolon before it compares, so only plain text is fixed. */
const isFixed = (segment: string): boolean =>
  /^[\w.~@!$&'()+,=:-]+$/.test(segment) && !/^\.\.?$/.test(segment);
const isLoose = ({ segments, fixed }: Shape): boolean => fixed.length < segments.length;

/** Whether the prefix loses a whole segment of text, or any text at the root, where it would open every address. */
function isUnnameable({ segments, fixed }: Shape): boolean {
  const segment = segments[fixed.length] ?? '';
  return !segment.includes('\0') || (fixed.length === 0 && !/^\0(param|wildcard)$/.test(segment));
}

const pathOf = (segments: readonly string[]): string => segments.map((segment) => `/${segment}`).join('');

/**
 * The URL patterns for some nodes, and one that closes all other addresses. A pattern is an exact path or a prefix, so
 * it can cover several nodes. It then admits only those whom all of them admit.
 */
export function constraintsOf(
  audiences: ReadonlyMap<WovenNode, Audience>,
  omissions: Omissions,
): Constraint[] {
  const shapes = shapesOf(audiences.keys());
  const methods = [...new Set([...audiences.keys()].flatMap(({ node }) => [...methodsOf(node)]))];
  const table = new RouteTable(audiences.keys());
  const constraints = new Map<string, Constraint>();

  function add(pattern: string, ownersOf: (method: string) => (WovenNode | undefined)[]): void {
    if (constraints.has(pattern)) return;
    const nodes = [...new Set(methods.flatMap(ownersOf).flatMap((owner) => owner?.node.name ?? []))];
    const admitted = methods.map((method): [string, Audience] => {
      const each = ownersOf(method).map((owner) => (owner && audiences.get(owner)) ?? NOBODY);
      const common = each.length > 0 ? narrowest(each) : NOBODY;
      for (const name of each.every((one) => equalsPart(one, common)) ? [] : nodes)
        omissions.add(
          'paths',
          `different rules for nodes that share the URL pattern ${pattern}`,
          'it admits only those whom all of them admit',
          name,
        );
      return [method, common];
    });
    constraints.set(pattern, {
      pattern,
      nodes,
      methods: new Map(admitted.filter(([, one]) => one.length > 0)),
    });
  }
  const routedAs = (path: string) => (method: string) => [
    table.find(path, (route) => route.methods.has(method))?.woven,
  ];

  for (const shape of shapes) {
    const path = pathOf(shape.fixed);
    // The router ignores a trailing slash, and a prefix also covers the path before it. The empty pattern is the root.
    for (const exact of path === '' ? [''] : [path, `${path}/`]) add(exact, routedAs(exact || '/'));
    if (!isLoose(shape)) continue;
    for (const { node } of isUnnameable(shape) ? shape.nodes : [])
      omissions.add(
        'paths',
        'a path that no URL pattern can name',
        'its rule holds for all the addresses beside it',
        node.name,
      );
    const rivals = shapes.filter((other) => reachesUnder(other, shape.fixed));
    add(`${path}/*`, (method) =>
      rivals.map(({ nodes }) => nodes.find(({ node }) => methodsOf(node).has(method))),
    );
  }
  // A container turns a request for the root into one for its welcome file, before it looks at constraints.
  if (!table.find('/index.html', () => true) && table.find('/', () => true))
    add('/index.html', routedAs('/'));
  add('/*', () => []);
  guardWelcomeFiles(constraints, omissions);
  return [...constraints.values()];
}

function shapesOf(nodes: Iterable<WovenNode>): Shape[] {
  const shapes = new Map<string, Shape>();
  for (const woven of nodes) {
    for (const spelling of shapesOfPath(woven.node.path as string)) {
      const segments = spelling === '/' ? [] : spelling.split('/').slice(1);
      const loose = segments.findIndex((segment) => !isFixed(segment));
      const shape = shapes.get(spelling) ?? {
        segments,
        fixed: loose < 0 ? segments : segments.slice(0, loose),
        nodes: [],
      };
      shape.nodes.push(woven);
      shapes.set(spelling, shape);
    }
  }
  return [...shapes.values()];
}

/** Whether a shape may have addresses for which this prefix is the longest pattern. In doubt it does. */
function reachesUnder(shape: Shape, prefix: readonly string[]): boolean {
  if (!isLoose(shape) || shape.fixed.length > prefix.length) return false;
  for (const [index, wanted] of prefix.entries()) {
    const segment = shape.segments[index];
    if (segment?.includes('\0wildcard')) return true;
    if (segment === undefined || (isFixed(segment) && segment.toLowerCase() !== wanted.toLowerCase()))
      return false;
  }
  return shape.segments.length > prefix.length;
}
