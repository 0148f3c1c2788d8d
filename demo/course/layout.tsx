import type { PageVisit } from 'gateweave';
import type { Layout } from 'gateweave/nodes';
import type { Store } from 'gateweave/store';
import type { VNode } from 'preact';
import { consoleLink, frame } from '../support/frame.js';
import type { Texts } from './texts.js';

/** What the university's pages are made from. */
export interface Campus {
  readonly store: Store;
  readonly texts: Texts;
  readonly profiles: Texts;
  readonly layout: Layout;
}

/** The nodes that the header of every page links to. */
export const HEADER_LINKS = ['Home', 'Search', 'Profile', 'ActAs', 'LogOff'];

const STYLES = `
textarea{font:inherit;color:inherit;background:var(--card);border:1px solid var(--edge);border-radius:.5rem;padding:.55rem .75rem;width:100%;display:block}
.links a{white-space:normal}.text{white-space:pre-line}.panel h2 .tag,h1 .tag{font:400 .9rem system-ui,sans-serif;margin-left:.6rem;vertical-align:middle;white-space:nowrap}
.views{margin:0 0 1.25rem}.views [aria-current]{color:var(--ink);font-weight:600;text-decoration:none}
.acting{flex-wrap:nowrap;display:flex;align-items:center;gap:.6rem;max-width:100%}.acting label{white-space:nowrap}
.acting select,.acting button{padding:.25rem .75rem;width:auto;min-width:0}.acting button{flex:none}header>.strip{padding-top:0}
.denied{list-style:none;padding:0}.denied li{display:flex;justify-content:space-between;align-items:center;gap:1rem;padding:.3rem 0;overflow-wrap:anywhere}
`.replaceAll('\n', '');

/** The university's frame. A user in several groups can choose one in it. */
export function layoutOn({ integrity }: Store): Layout {
  async function strip(visit: PageVisit): Promise<VNode | undefined> {
    // The page that says that the store is down has this frame too.
    const model = await integrity.current().catch(() => undefined);
    const { groups = [], actingAs } = model?.membership(visit) ?? {};
    if (groups.length < 2) return undefined;
    return (
      <div class="strip">
        <form class="acting" method="post" action={visit.href('ActAs')}>
          <label for="acting-as">Act as</label>
          <select id="acting-as" name="group">
            <option value="">all my groups</option>
            {groups.map((group) => (
              <option value={group} selected={group === actingAs}>
                {group}
              </option>
            ))}
          </select>
          <button type="submit" class="quiet">
            Switch
          </button>
        </form>
      </div>
    );
  }
  return frame({
    brand: 'Courseware',
    icon: 'M8 2 0 6l8 4 8-4zM3 9v3c3 2.5 7 2.5 10 0V9l-5 2.5z',
    footer: 'Its university and its users are made up.',
    styles: STYLES,
    strip,
    sections: (visit) =>
      visit.subject
        ? [
            { label: 'Search', href: visit.href('Search'), current: visit.node === 'Search' },
            {
              label: 'Profile',
              href: visit.href('Profile', { user: visit.subject.id }),
              current: visit.node === 'Profile',
            },
            ...consoleLink(visit),
          ]
        : [],
  });
}
