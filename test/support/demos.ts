import { createApp } from '../../demo/support/app.js';
import { Client, listen } from './http.js';
import { temporaryStore } from './stores.js';

/** Serves a demo on a new store. `as` gives a client that is logged on. */
export async function serveDemo(openDemo, password) {
  const demo = await openDemo(await temporaryStore());
  const anonymous = new Client(await listen(createApp(demo, 'only for tests')));
  const clients = new Map();
  const as = async (user) => {
    if (!clients.has(user)) await clients.set(user, anonymous.other()).get(user).logOn('/', user, password);
    return clients.get(user);
  };
  return { ...demo, anonymous, as };
}

/** The text of each cell of a page's table, row by row. */
export const cells = ({ text }) =>
  [...(text.split('<tbody>')[1] ?? '').matchAll(/<tr>(.*?)<\/tr>/g)].map(([, row]) =>
    [...row.matchAll(/<t[hd][^>]*>(.*?)<\/t[hd]>/g)].map(([, cell]) => cell.replace(/<[^>]*>/g, '')),
  );
