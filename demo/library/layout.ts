import type { PageVisit } from 'gateweave';
import type { Layout } from 'gateweave/nodes';
import type { VNode } from 'preact';
import { render } from 'preact-render-to-string';

const SECTIONS = ['Journals', 'Books', 'Papers', 'Search'];

/** The nodes that the header of every page links to. */
export const HEADER_LINKS = ['Home', ...SECTIONS, 'Account', 'LogOff'];

const ICON = `data:image/svg+xml,${encodeURIComponent(
  '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><path fill="#1f5c5a" d="M1 2h3v12H1zm4 2h3v10H5zm4-1 3-1 3 11-3 1z"/></svg>',
)}`;

const STYLES = `
body{display:flex;flex-direction:column;min-height:100vh}main{flex:1;width:100%}
header{background:var(--card);border-bottom:1px solid var(--line)}
header>div{max-width:58rem;margin:0 auto;padding:.7rem 1.25rem;display:flex;flex-wrap:wrap;align-items:center;gap:.35rem 2rem}
header a{text-decoration:none;padding:.25rem 0}header nav a{color:var(--ink)}header a:hover,header [aria-current]{text-decoration:underline;text-underline-offset:.4em}
header nav,.reader{display:flex;align-items:center;gap:1.25rem}.reader{margin-left:auto;gap:.9rem}
.reader>a{max-width:7rem;overflow:hidden;text-overflow:ellipsis;white-space:nowrap}
.reader button,.reader .button{padding:.25rem .75rem;max-width:none}
.brand{font:600 1.15rem ui-serif,Georgia,serif}
@media (max-width:44rem){header>div{column-gap:.75rem}header nav{order:3;width:100%}main{padding-top:1.5rem}}
footer{padding:1.25rem;text-align:center}
.tags{display:flex;flex-wrap:wrap;gap:.5rem;list-style:none;margin:0 0 1.25rem;padding:0}
.tag{background:var(--tint);color:var(--accent);border-radius:1rem;padding:.15rem .75rem;font-size:.9rem}
.tag.star{background:var(--accent);color:var(--on-accent);font-weight:600}
.tags button{border-radius:2rem;padding:.35rem .9rem}
.reading{font:1.25rem/1.6 ui-serif,Georgia,serif;max-width:40rem}
section.panel{margin-top:1rem}section.panel h2{margin-top:0}
.units{display:flex;gap:.35rem;max-width:16rem;margin-bottom:.75rem}
.units i{flex:1;height:.6rem;border-radius:.3rem;background:var(--line)}.units .left{background:var(--accent)}
`.replaceAll('\n', '');

function Header({ visit: { href, node, subject } }: { visit: PageVisit }): VNode {
  return (
    <header>
      <div>
        <a class="brand" href={href('Home')}>
          Online Library
        </a>
        <nav aria-label="Sections">
          {SECTIONS.map((section) => (
            <a href={href(section)} aria-current={section === node ? 'page' : undefined}>
              {section}
            </a>
          ))}
        </nav>
        <div class="reader">
          <a class={subject ? undefined : 'button quiet'} href={href('Account')}>
            {subject?.id ?? 'Log on'}
          </a>
          {subject && (
            <button type="submit" class="quiet" form="log-off">
              Log off
            </button>
          )}
        </div>
      </div>
    </header>
  );
}

/** The library's frame around every page, the ready-made ones too. */
export const layout: Layout = ({ head, content, visit }) => {
  const footer = (
    <footer class="hint">
      A demo of Gateweave. Its publications are made up.
      {visit.subject && <form id="log-off" method="post" action={visit.href('LogOff')} />}
    </footer>
  );
  return `<!doctype html><html lang="en"><head>${head}<link rel="icon" href="${ICON}"><style>${STYLES}</style></head><body>${render(<Header visit={visit} />)}<main>${content}</main>${render(footer)}</body></html>`;
};
