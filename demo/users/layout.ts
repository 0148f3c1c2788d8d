import type { Layout } from 'gateweave/nodes';
import { consoleLink, frame } from '../support/frame.js';

/** The nodes that the header of every page links to. */
export const HEADER_LINKS = ['Start', 'ListUsers', 'AddUser', 'LogOff'];

/** The frame of the user administration. It shows every link to everybody, and a refused one ends in an error. */
export const layout: Layout = frame({
  brand: 'User Admin',
  icon: 'M8 1a3 3 0 1 0 0 6 3 3 0 0 0 0-6zM2 15a6 6 0 0 1 12 0z',
  footer: 'Its users are made up.',
  sections: (visit) =>
    visit.subject
      ? [
          { label: 'Users', href: visit.href('ListUsers'), current: visit.node === 'ListUsers' },
          { label: 'Add a user', href: visit.href('AddUser'), current: visit.node === 'AddUser' },
          ...consoleLink(visit),
        ]
      : [],
});
