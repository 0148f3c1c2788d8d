import { once } from 'node:events';
import { createServer, request } from 'node:http';
import express from 'express';
import session from 'express-session';
import { router } from 'gateweave/express';
import { onTestFinished } from 'vitest';

export const sessions = (options = {}) =>
  session({ secret: 'only for tests', resave: false, saveUninitialized: false, ...options });

/** Listens on loopback until the test ends, and gives the origin. */
export async function listen(handler) {
  const server = createServer(handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => {
    server.close();
    server.closeAllConnections();
  });
  return `http://127.0.0.1:${server.address().port}`;
}

/** Answers every error with 500 and its message, so that a test can tell that Express got it. */
export const reportErrors = (error, _req, res, _next) =>
  res.status(500).type('text').send(`handled: ${error.message}`);

/** Takes the subject from a header, as a stand-in for an application's own authentication. */
export const byHeader = (req) => req.get('X-User') && { id: req.get('X-User') };

export const appOf = (site, options = {}, sessionOptions = {}) =>
  express().use(sessions(sessionOptions), router(site, options), reportErrors);

/** A client of a new server for this site. */
export const open = async (site, options, sessionOptions) =>
  new Client(await listen(appOf(site, options, sessionOptions)));

const unescapeHtml = (text) =>
  text
    .replace(/&#(\d+);/g, (_, code) => String.fromCharCode(code))
    .replaceAll('&quot;', '"')
    .replaceAll('&amp;', '&');

function formIn(text) {
  const [, action, sealed] =
    /<form[^>]* action="([^"]*)"><input type="hidden" name="_flow" value="([^"]*)"/.exec(text) ?? [];
  const events = [...text.matchAll(/name="event" value="([^"]*)"/g)].map(([, event]) => event);
  return sealed && { action: unescapeHtml(action), hidden: { _flow: sealed }, events };
}

/** A browser's cookies and redirects, on node:http, so that paths and headers go out exactly as written. */
export class Client {
  constructor(origin, headers = {}, cookies = []) {
    Object.assign(this, { origin, headers, cookies: new Map(cookies) });
  }

  /** Another browser, with no cookies. */
  other(headers = {}) {
    return new Client(this.origin, headers);
  }

  get(path, options) {
    return this.send('GET', path, options);
  }

  post(path, fields = {}, options = {}) {
    return this.send('POST', path, { form: fields, ...options });
  }

  /** Answers the form of an earlier response, in the format in which that came. */
  reply({ form, json }, event, fields = {}, options = {}) {
    return this.send('POST', form.action, {
      [json ? 'json' : 'form']: { ...form.hidden, ...fields, event },
      ...options,
    });
  }

  async logOn(path, username = 'reader1', password = 'library-demo') {
    return this.reply(await this.get(path), 'submit', { username, password });
  }

  async send(method, path, { follow = true, hops = 0, ...options } = {}) {
    const response = await this.#once(method, path, options);
    const { location } = response.headers;
    if (!follow || !location) return response;
    if (hops > 8) throw new Error('A redirect loop.');
    const target = new URL(location, this.origin + path);
    if (target.origin !== this.origin) throw new Error(`A redirect leaves the site: ${location}`);
    const accept = options.json && { accept: 'application/json' };
    return this.send('GET', target.pathname + target.search, {
      hops: hops + 1,
      headers: { ...accept, ...options.headers },
    });
  }

  async #once(method, path, { form, json, body, headers }) {
    const type = json ? 'application/json' : form && 'application/x-www-form-urlencoded';
    const payload = json ? JSON.stringify(json) : form ? String(new URLSearchParams(form)) : body;
    const cookie = [...this.cookies].map((pair) => pair.join('=')).join('; ');
    const length = payload !== undefined &&
      !headers?.['transfer-encoding'] && { 'content-length': Buffer.byteLength(payload) };
    const all = {
      ...(type && { 'content-type': type }),
      ...length,
      ...(cookie && { cookie }),
      ...this.headers,
      ...headers,
    };
    const { hostname, port } = new URL(this.origin);
    const [res] = await once(
      request({ hostname, port, method, path, headers: all }).end(payload),
      'response',
    );
    const text = Buffer.concat(await res.toArray()).toString();
    for (const line of res.headers['set-cookie'] ?? []) {
      const [name, value] = line.split(';')[0].split('=');
      if (value) this.cookies.set(name, value);
      else this.cookies.delete(name);
    }
    const parsed = text && res.headers['content-type']?.includes('json') ? JSON.parse(text) : undefined;
    return {
      status: res.statusCode,
      headers: res.headers,
      path,
      text,
      json: parsed,
      form: parsed ? parsed.form : formIn(text),
    };
  }
}

/** Makes a client ask for JSON. The function starts at `/x` with a method, or at a response, answers pages in turn, and gives the last response. */
export function walkerOf(client) {
  client.headers = { accept: 'application/json' };
  return async (first, ...replies) => {
    let response = await (typeof first === 'string' ? client.send(first, '/x') : first);
    for (const reply of replies) response = await client.reply(response, ...[reply].flat());
    return response;
  };
}
