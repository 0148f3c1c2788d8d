import { machineConfig, siteConfig } from '../diagram/config.js';
import { describeSite } from '../diagram/describe.js';
import { toMermaid } from '../diagram/mermaid.js';
import { toSvg } from '../diagram/svg.js';
import { findNode, wovenSiteOf } from '../site.js';
import type { DiagramOptions } from './diagram-options.js';
import { loadSite } from './load-site.js';

/** The site map of a module's site, or the machine of one of its nodes. */
export async function diagram(file: string, { node: name, format }: DiagramOptions): Promise<string> {
  const site = await loadSite(file);
  const wovenSite = wovenSiteOf(site);
  const model = describeSite(wovenSite);
  if (name !== undefined) findNode(wovenSite, name);
  const node = model.nodes.find((one) => one.name === name);
  if (format === 'json')
    return JSON.stringify(node ? machineConfig(site.machine(node.name)) : siteConfig(model), undefined, 2);
  if (format === 'mermaid') return toMermaid(model, node);
  return toSvg(model, node);
}
