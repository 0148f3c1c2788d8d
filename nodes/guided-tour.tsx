import { type Awaitable, type NavigationNode, node, type Visit } from 'gateweave';
import { sendPage } from './layout.js';
import {
  type Entry,
  Heading,
  type ListingOptions,
  loadSlice,
  nodeOptions,
  Pager,
  visible,
} from './listing.js';

/** The options of `guidedTour`. */
export interface GuidedTourOptions extends ListingOptions {
  /** The stops, in order. */
  readonly entries: (visit: Visit) => Awaitable<readonly Entry[]>;
}

/** Leads through items one at a time. A stop describes its item and links to it, so the item's aspects still run. */
export function guidedTour(name: string, options: GuidedTourOptions): NavigationNode {
  return node(name, {
    ...nodeOptions(options),
    load: (visit) => loadSlice(visit, 1, () => options.entries(visit)),
    async show(req, res) {
      const slice = await req.visit.resource();
      const [stop] = await visible(req.visit, slice.entries, options);
      await sendPage(req, res, options, [
        <Heading {...options} />,
        <div class="panel">
          {stop ? (
            <>
              {stop.group && <span class="hint">{stop.group}</span>}
              <h2 style="margin-top:.25rem">{stop.label}</h2>
              {stop.description && <p>{stop.description}</p>}
              <a class="button" href={req.visit.href(stop.node, stop.params)}>
                Open
              </a>
            </>
          ) : (
            <p>There is nothing to show at this stop.</p>
          )}
        </div>,
        <Pager visit={req.visit} slice={slice} unit="Stop" />,
      ]);
    },
  });
}
