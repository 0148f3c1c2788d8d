import { render, type VNode } from 'preact';
import type { NodeModel, SiteModel } from '../../diagram/model.js';
import { type Address, linkTo, useAddress, VIEWS } from './address.js';
import { type Feed, useFeed } from './feed.js';
import { LiveView } from './live-view.js';
import { Machine } from './machine.js';
import { MapView } from './map-view.js';
import { NodeHeading, NodeList } from './node-list.js';
import { SimulateView } from './simulate-view.js';

const CONNECTIONS: Readonly<Record<Feed['connection'], string>> = {
  connecting: 'Connecting…',
  live: 'Connected',
  offline: 'The server does not answer',
  refused: 'Access has ended: reload',
};

function App(): VNode {
  const [feed, address] = [useFeed(), useAddress()];
  // The chosen node goes along from one view to the next.
  const node = address.view === 'live' ? undefined : address.id;
  return (
    <>
      <header>
        <h1>
          <img src="icon.svg" alt="" /> Gateweave
        </h1>
        <nav aria-label="Views">
          {(Object.keys(VIEWS) as Address['view'][]).map((view) => (
            <a
              href={linkTo(view, view === 'live' ? undefined : node)}
              aria-current={view === address.view ? 'page' : undefined}
            >
              {VIEWS[view]}
            </a>
          ))}
        </nav>
        <p class={`connection ${feed.connection}`} role="status">
          {CONNECTIONS[feed.connection]}
        </p>
      </header>
      <main>{feed.site && <View site={feed.site} feed={feed} address={address} />}</main>
    </>
  );
}

function View({
  site,
  feed,
  address: { view, id },
}: {
  site: SiteModel;
  feed: Feed;
  address: Address;
}): VNode {
  if (view === 'live') return <LiveView site={site} feed={feed} id={id} />;
  const chosen = site.nodes.find(({ name }) => name === id);
  if (view === 'map') return <MapView site={site} selected={chosen} />;
  const node = chosen ?? deepest(site.nodes);
  if (view === 'simulate') return <SimulateView site={site} node={node} />;
  return (
    <>
      <div class="side">
        <NodeList site={site} view="machine" selected={node} />
      </div>
      <div class="content">
        <div class="verdict">
          <NodeHeading node={node} />
        </div>
        <Machine site={site} layers={node.layers} />
      </div>
    </>
  );
}

/** Until a node is chosen, the one with the most layers has the most to show. */
function deepest(nodes: readonly NodeModel[]): NodeModel {
  return nodes.reduce((best, node) => (node.layers.length > best.layers.length ? node : best));
}

render(<App />, document.body);
