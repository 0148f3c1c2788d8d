import { machineConfig, siteConfig } from '../diagram/config.js';
import { describeSite } from '../diagram/describe.js';
import { toMermaid } from '../diagram/mermaid.js';
import { toSvg } from '../diagram/svg.js';
import { blueprintOf, findNode } from '../run/site.js';
import { loadSite } from './load-site.js';

/** The formats in which a diagram can be printed. */
export const FORMATS = ['svg', 'mermaid', 'json'] as const;

/** The options of `gateweave diagram`. */
export interface DiagramOptions {
  readonly node?: string;
  readonly format: (typeof FORMATS)[number];
}

/** The site map of a module's site, or the machine of one of its nodes. */
export async function diagram(file: string, { node: name, format }: DiagramOptions): Promise<string> {
  const site = await loadSite(file);
  const blueprint = blueprintOf(site);
  const model = describeSite(blueprint);
  if (name !== undefined) findNode(blueprint, name);
  const node = model.nodes.find((one) => one.name === name);
  if (format === 'json')
    return JSON.stringify(node ? machineConfig(site.machine(node.name)) : siteConfig(model), undefined, 2);
  if (format === 'mermaid') return toMermaid(model, node);
  return toSvg(model, node);
}
