import type { VNode } from 'preact';
import { render } from 'preact-render-to-string';
import { engine } from './elk.js';
import { type Size, shorten } from './geometry.js';
import { MachineDrawing } from './machine-drawing.js';
import { layOutMachine } from './machine-layout.js';
import { aspectColours, layersNamed, type NodeModel, type SiteModel } from './model.js';
import { layOutMap, MapDrawing } from './site-map.js';
import { DRAWING_STYLES } from './theme.js';

/** A node's machine, or else the site map, as an SVG document. */
export async function toSvg(site: SiteModel, node: NodeModel | undefined): Promise<string> {
  const colours = aspectColours(site);
  if (node) {
    const layout = await layOutMachine(engine, layersNamed(site, node.layers));
    return toDocument(
      `The machine of ${node.name}`,
      layout,
      <MachineDrawing layout={layout} colours={colours} />,
    );
  }
  const layout = await layOutMap(engine, site.nodes);
  return toDocument('Site map', layout, <MapDrawing layout={layout} colours={colours} />);
}

function toDocument(title: string, size: Size, drawing: VNode): string {
  const [width, height] = [Math.ceil(size.width), Math.ceil(size.height)];
  const svg = render(
    <svg xmlns="http://www.w3.org/2000/svg" width={width} height={height} viewBox={`0 0 ${width} ${height}`}>
      <title>{shorten(title, 200)}</title>
      <style>{DRAWING_STYLES}</style>
      <rect class="backdrop" width={width} height={height} />
      {drawing}
    </svg>,
  );
  // XML has no way to write these, even as references.
  return svg.replace(/[^\P{Cc}\n]|[\uFFFE\uFFFF]/gu, ' ');
}
