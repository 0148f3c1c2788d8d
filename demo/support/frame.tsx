import type { Awaitable, PageVisit } from 'gateweave';
import type { Layout } from 'gateweave/nodes';
import type { VNode } from 'preact';
import { render } from 'preact-render-to-string';
import { STYLES } from './styles.js';

/** A link in the header. */
export interface Section {
  readonly label: string;
  readonly href: string;
  readonly current?: boolean;
}

/** What tells one demo's frame from another's. */
export interface FrameOptions {
  readonly brand: string;
  /** An SVG path on a grid of 16. */
  readonly icon: string;
  readonly footer: string;
  readonly styles?: string;
  /** The node that the visitor's name links to, and at which an anonymous one logs on. */
  readonly account?: string;
  readonly sections: (visit: PageVisit) => Awaitable<readonly Section[]>;
  /** A strip under the header. */
  readonly strip?: (visit: PageVisit) => Awaitable<VNode | undefined>;
}

function Visitor({
  visit: { href, subject },
  account,
}: {
  visit: PageVisit;
  account: string | undefined;
}): VNode {
  return (
    <div class="visitor">
      {account ? (
        <a class={subject ? undefined : 'button quiet'} href={href(account)}>
          {subject?.id ?? 'Log on'}
        </a>
      ) : (
        <span>{subject?.id}</span>
      )}
      {subject && (
        <button type="submit" class="quiet" form="log-off">
          Log off
        </button>
      )}
    </div>
  );
}

/** The link to the administration console, for those who may use it. */
export function consoleLink({ access, home }: PageVisit): Section[] {
  return access.in(undefined).can('manage', 'Gateweave') ? [{ label: 'Console', href: `${home}admin/` }] : [];
}

/** Links, of which one may be marked as the current one. */
export function Links({ sections }: { sections: readonly Section[] }): VNode {
  return (
    <>
      {sections.map(({ label, href, current }) => (
        <a href={href} aria-current={current ? 'page' : undefined}>
          {label}
        </a>
      ))}
    </>
  );
}

/** A demo's header and footer around every page. Its site needs a node `LogOff`. */
export function frame({ brand, icon, footer, styles = '', account, sections, strip }: FrameOptions): Layout {
  const svg = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><path fill="#1f5c5a" d="${icon}"/></svg>`;
  const extras = `<link rel="icon" href="data:image/svg+xml,${encodeURIComponent(svg)}"><style>${STYLES}${styles}</style>`;
  return async ({ head, content, visit }) => {
    const links = await sections(visit);
    const top = (
      <header>
        <div>
          <a class="brand" href={visit.home}>
            {brand}
          </a>
          {links.length > 0 && (
            <nav aria-label="Sections">
              <Links sections={links} />
            </nav>
          )}
          <Visitor visit={visit} account={account} />
        </div>
        {await strip?.(visit)}
      </header>
    );
    const bottom = (
      <footer class="hint">
        A demo of Gateweave. {footer}
        {visit.subject && <form id="log-off" method="post" action={visit.href('LogOff')} />}
      </footer>
    );
    return `<!doctype html><html lang="en"><head>${head}${extras}</head><body>${render(top)}<main>${content}</main>${render(bottom)}</body></html>`;
  };
}
