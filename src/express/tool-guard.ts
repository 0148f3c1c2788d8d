import type { RequestHandler } from 'express';
import { type Aspect, isAspect, node } from '../model/declare.js';
import { siteOf } from '../run/site.js';
import { type Blueprint, drawBlueprint } from '../weave/blueprint.js';
import type { RouterOptions } from './gate.js';
import { guard } from './guard.js';

/**
 * Puts a site's aspects around one of Gateweave's own tools. It weaves the site once more with the tool as a node, so that
 * the aspects' pages find the nodes that they link to.
 */
export function toolGuard(
  { options }: Blueprint,
  name: string,
  aspects: readonly Aspect[],
  guardOptions: RouterOptions,
): RequestHandler {
  if (aspects.length === 0 || !aspects.every(isAspect))
    throw new TypeError(
      '"protect" is no aspect. Pass what aspect() or a ready-made one returns, or an array of them.',
    );
  const gate = node(name, {});
  const extended = {
    ...options,
    // What protects a tool stays on, whatever is switched off for the site's own pages.
    switchOff: undefined,
    nodes: [...options.nodes, gate],
    aspects: [...(options.aspects ?? []), ...aspects],
  };
  return guard(
    siteOf(drawBlueprint(extended, new Map(aspects.map((aspect) => [aspect, gate])))),
    gate,
    guardOptions,
  );
}
