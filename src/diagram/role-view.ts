import type { NodeModel, SiteModel } from './model.js';

/** How a viewer reaches one page. */
export interface PageView {
  readonly node: string;
  /** The lowest roles that reach it, or why no single role is named. */
  readonly label: string;
  readonly color: string;
  /** Whether it depends on the record. */
  readonly restricted: boolean;
}

/** The nodes of a view, with the home first and each one's label in the place of its aspects, and their colours. */
export function applyView(
  site: SiteModel,
  pages: readonly PageView[],
): { nodes: NodeModel[]; tints: Map<string, string> } {
  const byNode = new Map(pages.map((page) => [page.node, page]));
  const nodes = site.nodes.flatMap((node) => {
    const page = byNode.get(node.name);
    return page
      ? { ...node, layers: [`${page.label}${page.restricted ? ', some rows' : ''}`, node.name] }
      : [];
  });
  nodes.sort((a, b) => Number(b.name === site.home) - Number(a.name === site.home));
  return { nodes, tints: new Map(pages.map(({ node, color }) => [node, color])) };
}
