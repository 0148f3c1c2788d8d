import { type Audience, equalsPart, NOBODY, narrowest } from './audience.js';
import type { Constraint } from './constraint.js';
import type { Omissions } from './omissions.js';

const WELCOME_FILES = ['index.html', 'index.htm', 'index.jsp'];

/**
 * A container judges `/admin/` by the address of its welcome file, which may fall under a more open pattern. Such a
 * file gets a pattern of its own, for only those whom both admit.
 */
export function guardWelcomeFiles(constraints: Map<string, Constraint>, omissions: Omissions): void {
  const folders = [...constraints.values()].filter(
    ({ pattern, nodes }) => nodes.length > 0 && (pattern === '' || pattern.endsWith('/')),
  );
  for (const folder of folders) {
    for (const pattern of WELCOME_FILES.map((file) => (folder.pattern || '/') + file)) {
      const own = constraints.get(pattern);
      const wider = own ?? prefixOver(pattern, constraints);
      const shared = [...wider.methods].map(([method, audience]): [string, Audience] => [
        method,
        narrowest([audience, folder.methods.get(method) ?? NOBODY]),
      ]);
      if (shared.every(([method, part]) => equalsPart(wider.methods.get(method) ?? NOBODY, part))) continue;
      const nodes = [...new Set([...folder.nodes, ...wider.nodes])];
      for (const name of own ? nodes : [])
        omissions.add(
          'paths',
          `different rules for a page and its welcome file ${pattern}`,
          'that file admits only those whom both admit',
          name,
        );
      constraints.set(pattern, {
        pattern,
        nodes,
        methods: new Map(shared.filter(([, one]) => one.length > 0)),
      });
    }
  }
}

/** The longest prefix pattern that covers a path. There is always `/*`. */
function prefixOver(path: string, constraints: ReadonlyMap<string, Constraint>): Constraint {
  const parent = path.slice(0, path.lastIndexOf('/'));
  return constraints.get(`${parent}/*`) ?? prefixOver(parent, constraints);
}
