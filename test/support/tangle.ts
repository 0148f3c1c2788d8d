import { aspect, node } from 'gateweave';
import { fromPromise } from 'xstate';
import { page, siteOf } from './sites.js';

/** A site whose one aspect has all that is hard to draw: nesting, history, guards, a promise, loops and odd names. */
export function tangledSite() {
  const target = node('A "node" <b>& 名前.x', { path: '/tangle', show: (_req, res) => res.send('shown') });
  const isVip = ({ context }) => context.visit.query.vip === 'yes';
  const ask = page('Ask');
  const tangle = aspect('Tangle; end', {
    contains: [target],
    machine: {
      initial: 'Route',
      context: { apiSecret: 'only the server knows' },
      on: { cancel: '.No' },
      states: {
        Route: { always: [{ guard: isVip, target: 'Fetch' }, 'Wizard'] },
        Fetch: { invoke: { src: fromPromise(async () => 1), onDone: 'OK', onError: 'No' } },
        Wizard: {
          initial: 'One',
          on: { help: 'Help', restart: '.One' },
          onDone: 'OK',
          states: {
            One: { on: { next: 'Two', 'a: <b> "c"': 'One' } },
            Two: { on: { next: 'End', cancel: undefined } },
            End: { type: 'final' },
            Last: { type: 'history' },
          },
        },
        Help: { on: { back: 'Wizard.Last' } },
        No: { type: 'final' },
        OK: {},
      },
    },
    pages: { One: ask, Two: ask, Help: ask },
  });
  return { site: siteOf([target], [tangle]), target };
}
