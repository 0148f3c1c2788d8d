import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { classes } from '../../diagram/arrows.js';
import { aspectColours, type NodeModel, type SiteModel } from '../../diagram/model.js';
import { applyView } from '../../diagram/role-view.js';
import { isDrawable, layOutMap, MapDrawing, routeOf } from '../../diagram/site-map.js';
import { linkTo } from './address.js';
import { Canvas } from './canvas.js';
import { useLayout } from './layouts.js';
import { SearchField, searchNodes } from './node-list.js';
import { useViewAs } from './view-as.js';

interface NodesProps {
  nodes: readonly NodeModel[];
  colours: ReadonlyMap<string, number>;
  aspect: string | undefined;
  selected: string | undefined;
  tints: ReadonlyMap<string, string> | undefined;
}

/** Nodes and their links, with the aspects that contain each. */
export function MapView({ site, selected }: { site: SiteModel; selected: NodeModel | undefined }): VNode {
  const [text, setText] = useState('');
  const [aspect, setAspect] = useState<string | undefined>(undefined);
  const colours = aspectColours(site);
  const { pane, pages } = useViewAs();
  const view = pages && applyView(site, pages);
  const nodes = searchNodes({ ...site, ...view }, text).sort(
    (a, b) => Number(b.name === site.home) - Number(a.name === site.home),
  );
  const drawable = isDrawable(nodes);
  const countIn = (name: string): number => site.nodes.filter(({ layers }) => layers.includes(name)).length;
  const props = {
    nodes,
    colours,
    aspect: view ? undefined : aspect,
    selected: selected?.name,
    tints: view?.tints,
  };

  return (
    <>
      <div class="side">
        {pane}
        <section class="pane" aria-label="Aspects">
          <div class="bar">
            <h2>Aspects</h2>
          </div>
          <div class="scroll">
            <ul class="rows">
              {[...colours].map(([name, colour]) => (
                <li>
                  <button
                    type="button"
                    aria-pressed={name === aspect}
                    onClick={() => setAspect(name === aspect ? undefined : name)}
                  >
                    <span class={`dot colour${colour}`} /> <span class="what">{name}</span>{' '}
                    <span class="muted">{count(countIn(name))}</span>
                  </button>
                </li>
              ))}
            </ul>
            <p class="note">
              {colours.size > 0 ? 'Select an aspect to light up its nodes.' : 'This site has no aspect.'}
            </p>
          </div>
        </section>
        {selected && <Details site={site} node={selected} />}
      </div>
      <div class="content">
        <div class="verdict">
          <SearchField value={text} onChange={setText} />
          <p class="muted" role="status">
            {nodes.length < site.nodes.length
              ? `${nodes.length} of ${count(site.nodes.length)}.`
              : `${count(nodes.length)}.`}
            {view && ' Each has the colour of the lowest role that reaches it.'}
            {!drawable && ' Narrow the search to see links drawn, or select a node to list its own.'}
          </p>
        </div>
        {nodes.length === 0 ? (
          <p class="empty">{view && !text ? 'No node is reached.' : 'No node fits this search.'}</p>
        ) : drawable ? (
          <Graph {...props} />
        ) : (
          <Grid {...props} />
        )}
      </div>
    </>
  );
}

const count = (nodes: number): string => (nodes === 1 ? '1 node' : `${nodes} nodes`);

function Graph({ nodes, ...rest }: NodesProps): VNode {
  const { layout, error, key = '' } = useLayout(JSON.stringify(nodes), (engine) => layOutMap(engine, nodes));
  if (!layout) return <p class="empty">{error ?? 'Laying out…'}</p>;
  return (
    <div class="stage">
      <Canvas label="The site map" size={layout} subject={key}>
        <MapDrawing layout={layout} {...rest} onSelect={(name) => location.assign(linkTo('map', name))} />
      </Canvas>
    </div>
  );
}

function Grid({ nodes, colours, aspect, selected, tints }: NodesProps): VNode {
  const isLit = ({ layers }: NodeModel): boolean => aspect !== undefined && layers.includes(aspect);
  return (
    <div class="scroll">
      <ul class="grid">
        {[...nodes.filter(isLit), ...nodes.filter((node) => !isLit(node))].map((node) => (
          <li key={node.name}>
            <a
              href={linkTo('map', node.name)}
              class={classes(isLit(node) && 'lit')}
              data-node={node.name}
              aria-current={node.name === selected ? 'true' : undefined}
            >
              <b>{node.name}</b> <code class="muted">{routeOf(node)}</code>
              {node.layers.slice(0, -1).map((name, index) => (
                <span>
                  <span
                    class={`dot colour${colours.get(name)}`}
                    style={{ background: tints?.get(node.name) }}
                  />{' '}
                  {!tints && index + 1} {name}
                </span>
              ))}
            </a>
          </li>
        ))}
      </ul>
    </div>
  );
}

function Details({ site, node }: { site: SiteModel; node: NodeModel }): VNode {
  const sources = site.nodes.filter(({ links }) => links.includes(node.name)).map(({ name }) => name);
  const linksTo = (names: readonly string[]): VNode[] | string =>
    names.length > 0 ? names.map((name) => <a href={linkTo('map', name)}>{name}</a>) : 'none';
  return (
    <section class="pane" aria-label="Selected node">
      <div class="bar">
        <h2>{node.name}</h2>
        <a class="button" href={linkTo('machine', node.name)}>
          Show machine
        </a>
      </div>
      <dl class="scroll facts">
        <dt>Route</dt>
        <dd>
          <code>{routeOf(node)}</code>
        </dd>
        <dt>Layers</dt>
        <dd>{node.layers.join(' → ')}</dd>
        <dt>Links to</dt>
        <dd>{linksTo(node.links)}</dd>
        <dt>Linked from</dt>
        <dd>{linksTo(sources)}</dd>
      </dl>
    </section>
  );
}
