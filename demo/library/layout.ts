import type { Layout } from 'gateweave/nodes';
import { frame } from '../support/frame.js';

const SECTIONS = ['Journals', 'Books', 'Papers', 'Search'];

/** The nodes that the header of every page links to. */
export const HEADER_LINKS = ['Home', ...SECTIONS, 'Account', 'LogOff'];

const STYLES = `
.tag.star{background:var(--accent);color:var(--on-accent);font-weight:600}
.tags button{border-radius:2rem;padding:.35rem .9rem}
.reading{font:1.25rem/1.6 ui-serif,Georgia,serif;max-width:40rem}
.units{display:flex;gap:.35rem;max-width:16rem;margin-bottom:.75rem}
.units i{flex:1;height:.6rem;border-radius:.3rem;background:var(--line)}.units .left{background:var(--accent)}
`.replaceAll('\n', '');

/** The library's frame around every page, the ready-made ones too. */
export const layout: Layout = frame({
  brand: 'Online Library',
  icon: 'M1 2h3v12H1zm4 2h3v10H5zm4-1 3-1 3 11-3 1z',
  footer: 'Its publications are made up.',
  styles: STYLES,
  account: 'Account',
  sections: ({ href, node }) =>
    SECTIONS.map((label) => ({ label, href: href(label), current: label === node })),
});
