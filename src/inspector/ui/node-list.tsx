import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { NodeModel, SiteModel } from '../../diagram/model.js';
import { routeOf } from '../../diagram/site-map.js';
import { type Address, linkTo } from './address.js';

/** The nodes whose name, route or aspects hold every word of a text. */
export function searchNodes({ nodes }: SiteModel, text: string): NodeModel[] {
  const words = text.toLowerCase().split(/\s+/);
  return nodes.filter((node) => {
    const description = [routeOf(node), ...node.layers].join(' ').toLowerCase();
    return words.every((word) => description.includes(word));
  });
}

/** The field in which nodes are searched. */
export function SearchField({ value, onChange }: { value: string; onChange: (text: string) => void }): VNode {
  return (
    <div class="filters">
      <input
        type="search"
        aria-label="Search nodes"
        placeholder="Search by name, path or aspect"
        value={value}
        onInput={(event) => onChange(event.currentTarget.value)}
      />
    </div>
  );
}

/** A searchable list in which to choose the node of a view. */
export function NodeList({
  site,
  view,
  selected,
}: {
  site: SiteModel;
  view: Address['view'];
  selected: NodeModel;
}): VNode {
  const [text, setText] = useState('');
  const nodes = searchNodes(site, text);
  return (
    <section class="pane" aria-label="Nodes">
      <div class="bar">
        <h2>Nodes</h2>
      </div>
      <SearchField value={text} onChange={setText} />
      <div class="scroll">
        <ul class="rows">
          {nodes.map((node) => (
            <li key={node.name}>
              <a href={linkTo(view, node.name)} aria-current={node === selected ? 'true' : undefined}>
                <span class="what">{node.name}</span> <code class="muted">{routeOf(node)}</code>
              </a>
            </li>
          ))}
        </ul>
        {nodes.length === 0 && <p class="note">No node fits this search.</p>}
      </div>
    </section>
  );
}

/** The heading of a view about one node: its name, its route and its layers. */
export function NodeHeading({ node }: { node: NodeModel }): VNode {
  return (
    <div class="what">
      <p class="reason">
        {node.name} <code class="muted">{routeOf(node)}</code>
      </p>
      <p class="muted">
        {node.layers.length > 1 ? node.layers.join(' → ') : 'No aspect contains this node.'}
      </p>
    </div>
  );
}
