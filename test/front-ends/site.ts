import { fileURLToPath } from 'node:url';
import express from 'express';
import { aspect, node } from 'gateweave';
import { accessControl, balance, confirm, limit, logOn, stepUp } from 'gateweave/aspects';
import { router } from 'gateweave/express';
import { logOff, registration } from 'gateweave/nodes';
import { expect, vi } from 'vitest';
import { heading } from '../support/chromium.js';
import { listen, reportErrors, sessions } from '../support/http.js';
import { page, siteOf } from '../support/sites.js';
import { temporaryStore, usersWith } from '../support/stores.js';

/** Chromium trusts `localhost` as it does HTTPS. Under these names it treats loopback as any other plain HTTP site. */
export const OTHER_NAMES = '--host-resolver-rules=MAP *.test 127.0.0.1';

export const SCRIPTS = {
  Turbo: '@hotwired/turbo/dist/turbo.es2017-umd.js',
  'htmx 2': 'htmx2/dist/htmx.js',
  'htmx 4': 'htmx.org/dist/htmx.js',
};

/**
 * A site for a real browser. `/start` is public and `/desk` needs log-on, and both show `body`. Each page loads `script`, the built-in ones too.
 * `shown` lists what the protected handlers did.
 */
export async function openSite({
  body = '',
  script,
  before = [],
  after = [],
  options = {},
  session = {},
  trustProxy = false,
  answer,
} = {}) {
  const store = await temporaryStore();
  const tag = script ? '<script src="/script.js"></script>' : '';
  const layout = ({ head, content }) =>
    `<!doctype html><html lang="en"><head>${head}${tag}</head><body><main>${content}</main></body></html>`;
  const shown = [];
  const made = (name, path, more = {}) =>
    node(name, {
      path,
      ...more,
      show(req, res) {
        const title = `${name} ${req.params.id ?? req.body?.text ?? ''}`.trim();
        const isHub = name === 'Start' || name === 'Desk';
        if (!isHub) shown.push(title);
        const extra = typeof body === 'function' ? body(req.visit) : body;
        const content = `<h1>${title}</h1>${isHub ? extra : ''}`;
        res.send(
          req.get('HX-Request') && !req.get('HX-Boosted')
            ? `<p>${title}</p>`
            : layout({
                head: `<title>${name}</title>`,
                content: req.get('Turbo-Frame') ? `<turbo-frame id="box">${content}</turbo-frame>` : content,
              }),
        );
      },
    });
  const [start, desk, item, vault] = [
    made('Start', '/start', { public: true }),
    made('Desk', '/desk'),
    made('Item', '/items/:id'),
    made('Vault', '/vault'),
  ];
  const [note, wipe, ticket] = [
    made('Note', '/notes', { methods: ['POST'] }),
    made('Wipe', '/wipe', { methods: ['DELETE'] }),
    made('Ticket', '/ticket'),
  ];
  // An effect with an undo, after a page, has the node shown at once. The page is an application's own.
  const booking = aspect('Booking', {
    contains: [ticket],
    machine: {
      initial: 'Ask',
      states: { Ask: { on: { book: 'Book' } }, Book: { on: { booked: 'OK' } }, OK: {} },
    },
    effects: { Book: ({ onAbort }) => onAbort(() => {}) ?? 'booked' },
    pages: { Ask: answer ?? page('BookingPage') },
  });
  const contains = [
    desk,
    note,
    limit({ store, allowance: 5, period: 'month', layout, contains: [item] }),
    stepUp({ store, issuer: 'Tests', layout, contains: [vault] }),
    confirm({ title: 'Sure?', text: 'Really.', layout, contains: [wipe] }),
  ];
  const others = [
    logOff('LogOff', { path: '/logoff' }),
    registration('Register', { path: '/register', store, logOn, layout, next: 'Desk' }),
  ];
  const site = siteOf(
    [start, desk, item, vault, note, wipe, ticket, ...others],
    [
      accessControl({ store, users: usersWith(store), layout, keepSession: ['csrfToken'], contains }),
      booking,
    ],
  );
  const app = express().set('trust proxy', trustProxy);
  if (script)
    app.get('/script.js', (_req, res) =>
      res.sendFile(fileURLToPath(new URL(`node_modules/${script}`, import.meta.url))),
    );
  app.use([
    ...before,
    sessions({ store: store.sessions, ...session }),
    ...after,
    router(site, { store, ...options }),
    reportErrors,
  ]);
  return {
    site,
    store,
    shown,
    origin: await listen(app),
    left: async () => (await balance({ store, allowance: 5 }, 'reader1')).remaining,
  };
}

/** Waits until a page, which may still be loading another, has this as its only heading. */
export const arrivesAt = (tab, title) =>
  vi.waitFor(async () => expect(await heading(tab)).toBe(title), 10_000);
