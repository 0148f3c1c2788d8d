import express from 'express';
import { node } from 'gateweave';
import { admin } from 'gateweave/admin';
import { accessControl, limit, roles } from 'gateweave/aspects';
import { router } from 'gateweave/express';
import { Client, listen, reportErrors, sessions } from './http.js';
import { allow, assign, TASKS } from './policies.js';
import { siteOf } from './sites.js';
import { temporaryStore, users } from './stores.js';

export const DOCUMENT = {
  ...TASKS,
  roles: { ...TASKS.roles, admin: { color: '#a8431f', permissions: [allow('manage', 'Gateweave')] } },
  assignments: [...TASKS.assignments, ...assign('root admin', 'second admin', 'local admin p1')],
};

const resources = {
  Task: {
    actions: ['read', 'update', 'delete'],
    fields: { 'owner.id': 'string', state: 'string', size: 'number', done: 'boolean' },
  },
};

/** A small site with a quota and a console at /admin. Every password is `library-demo`. */
export async function serveConsole({ document = DOCUMENT, parsers = [], ...options } = {}) {
  const store = await temporaryStore();
  await store.policy.seed(document);
  const [list, edit] = ['List', 'Edit'].map((name) =>
    node(name, { path: `/${name}/:project`, links: ['Home'], show: (_req, res) => res.send(name) }),
  );
  const context = ({ params }) => params.project;
  const contains = [
    roles({
      name: 'MayRead',
      action: 'read',
      resource: 'Task',
      context,
      contains: [limit({ store, allowance: 2, period: 'day', contains: [list] })],
    }),
    roles({ name: 'MayEdit', action: 'update', resource: 'Task', rows: 'some', contains: [edit] }),
  ];
  const site = siteOf([list, edit], [accessControl({ users, contains })], { policy: store.policy });
  const app = express()
    .use(sessions(), ...parsers)
    .use('/admin', admin(site, { store, resources, users, ...options }))
    .use(router(site, { store }), reportErrors);
  const anonymous = new Client(await listen(app));
  const as = async (user) => {
    const client = anonymous.other();
    await client.logOn('/admin/', user);
    return client;
  };
  const stored = async () => (await store.policy.current()).document;
  return { store, site, anonymous, as, stored, root: await as('root') };
}

const unescapeHtml = (text) =>
  text.replaceAll('&quot;', '"').replaceAll('&lt;', '<').replaceAll('&amp;', '&');

/** The text of a page's main part. */
export const textOf = ({ text }) =>
  unescapeHtml((text.split('<main>')[1] ?? text).replace(/<[^>]*>/g, ' ')).replace(/\s+/g, ' ');

/** The hidden fields of the first form on a page that holds some text. */
export function hiddenIn({ text }, mark) {
  const form = text
    .split('<form')
    .slice(1)
    .find((one) => unescapeHtml(one.split('</form>')[0]).includes(mark));
  const inputs = form
    .split('</form>')[0]
    .matchAll(/<input type="hidden" name="([^"]*)" value(?:="([^"]*)")?/g);
  return [...inputs].map(([, name, value = '']) => [name, unescapeHtml(value)]);
}

export const propose = (client, edit, fields = {}) =>
  client.post('/admin/review', [
    ['edit', edit],
    ...(Array.isArray(fields) ? fields : Object.entries(fields)),
  ]);

/** Presses Save on a review. */
export const save = (client, review, note = '') =>
  client.post('/admin/review', [...hiddenIn(review, 'Save'), ['note', note]]);

export const apply = async (client, edit, fields) => save(client, await propose(client, edit, fields));

export async function upload(client, name, content, replace = false) {
  const form = new FormData();
  form.set('file', new Blob([content]), name);
  if (replace) form.set('replace', 'on');
  const encoded = new Response(form);
  return client.send('POST', '/admin/upload', {
    headers: { 'content-type': encoded.headers.get('content-type') },
    body: Buffer.from(await encoded.arrayBuffer()),
  });
}
