import { node } from 'gateweave';
import { accessControl, balance, confirm, limit, stepUp } from 'gateweave/aspects';
import { logOff } from 'gateweave/nodes';
import { open } from './http.js';
import { siteOf } from './sites.js';
import { temporaryStore, users } from './stores.js';

/**
 * A small site with log-on around a metered item, a free page and a form. `shown` lists what the handlers did.
 * `inner` gives more aspects for the inside of log-on.
 */
export function shop(store, { allowance = 3, show = undefined, inner = () => [], limits = {} } = {}) {
  const shown = [];
  const item = node('Item', {
    path: '/items/:id',
    load: ({ params }) => (/^\d+$/.test(params.id) ? { id: Number(params.id) } : undefined),
    async show(req, res, next) {
      const { id } = await req.visit.resource();
      shown.push(`item ${id}`);
      return show ? show(req, res, next) : res.send(`<h1>item ${id}</h1>`);
    },
  });
  const free = node('Free', {
    path: '/free{/*rest}',
    show(req, res) {
      shown.push('free');
      res.send(
        `<h1>free for ${req.visit.subject.id}</h1><form method="post" action="/notes"><textarea name="text"></textarea><button>Save</button></form>`,
      );
    },
  });
  const note = node('Note', {
    path: '/notes',
    methods: ['POST', 'PUT'],
    show(req, res) {
      shown.push(`${req.method} ${req.body.text} by ${req.visit.subject.id}`);
      res.send('<h1>saved</h1>');
    },
  });
  const metered = limit({ store, allowance, period: 'month', contains: [item], ...limits });
  const access = accessControl({
    store,
    users,
    contains: [metered, free, note, ...inner({ item, free, note })],
  });
  return {
    site: siteOf([item, free, note, logOff('LogOff', { path: '/logoff' })], [access]),
    shown,
    left: async (reader = 'reader1') => (await balance({ store, allowance }, reader)).remaining,
  };
}

export const credentials = { username: 'reader1', password: 'library-demo' };
export const asksForCode =
  (store) =>
  ({ free }) => [stepUp({ store, issuer: 'Tests', contains: [free] })];
export const asksToConfirm = ({ note }) => [confirm({ title: 'Sure?', text: 'Really.', contains: [note] })];

export async function openShop(innerFor = () => undefined, sessionOptions = {}) {
  const store = await temporaryStore();
  const made = shop(store, { inner: innerFor(store) });
  return { ...made, store, client: await open(made.site, { store }, sessionOptions) };
}
