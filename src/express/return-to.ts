import { unescape as decodeLeniently } from 'node:querystring';
import type { Request, Response } from 'express';
import onHeaders from 'on-headers';
import { Cookies } from './cookies.js';
import { isUnder, prefixOf } from './proxy.js';
import { isFromHtmx, isNavigation, isSpeculative, isSubresource } from './request-kinds.js';

const COOKIE = 'return';
const LIFETIME = 10 * 60_000;
/** Encoded, it must still fit into a cookie. */
const LONGEST_COOKIE = 3500;

/**
 * Where an application's own log-in route should send the visitor next: the `returnTo` of this request's query or form, or of the page
 * that the form was on, or else the page that has just handed them off. Anything but a path on this site gives `fallback`, which is the
 * site's root by default.
 *
 * @example
 * app.post('/login', (req, res, next) =>
 *   passport.authenticate('local', { successRedirect: returnTo(req) })(req, res, next));
 */
export function returnTo(req: Request, fallback = `${prefixOf(req)}/`): string {
  const referrer = req.headers.referer ?? '';
  const fromPage =
    req.method === 'POST' && URL.canParse(referrer) ? new URL(referrer).searchParams.get('returnTo') : null;
  const kept = req.res && keptTarget(req, req.res);
  const wanted: unknown = req.query.returnTo ?? req.body?.returnTo ?? fromPage ?? kept;
  return typeof wanted === 'string' && /^\/(?![/\\])[\x21-\x7e]*$/.test(wanted) ? wanted : fallback;
}

/** Keeps the URL of a waiting page if that page sends the visitor elsewhere. A log-in form loses its query at the first wrong password. */
export function keepTargetOfHandOff(req: Request, res: Response, cookies: Cookies, url: string): void {
  if (!opensPage(req)) return;
  onHeaders(res, () => {
    const location = redirectOf(res);
    if (location === undefined) return;
    const value = `${Date.now() + LIFETIME} ${url} ${location.split(/[?#]/)[0]}`;
    if (encodeURIComponent(value).length <= LONGEST_COOKIE) cookies.set(COOKIE, value, LIFETIME);
    else cookies.clear(COOKIE);
  });
}

/** Forgets the kept URL, since the visitor has opened a page of the site that is not the log-in. */
export function dropTarget(req: Request, cookies: Cookies, url: string): void {
  const logIn = cookies.read(COOKIE)?.split(' ')[2];
  if (logIn === undefined || !opensPage(req)) return;
  const path = URL.canParse(logIn) ? new URL(logIn).pathname : logIn;
  if (!isUnder(url.split('?')[0] ?? '', path)) cookies.clear(COOKIE);
}

/** The log-in route asks before it knows whether the password is right, so the URL is used up only by a redirect to it. */
function keptTarget(req: Request, res: Response): string | undefined {
  const cookies = new Cookies(req, res);
  const [until, url] = cookies.read(COOKIE)?.split(' ') ?? [];
  if (url === undefined || !(Date.now() < Number(until))) return undefined;
  onHeaders(res, () => {
    const location = redirectOf(res);
    if (location !== undefined && decodeLeniently(location) === decodeLeniently(url)) cookies.clear(COOKIE);
  });
  return url;
}

function redirectOf(res: Response): string | undefined {
  return res.statusCode >= 300 && res.statusCode < 400 ? res.getHeader('location')?.toString() : undefined;
}

/** Whether the visitor goes to this URL, as opposed to a page or a browser fetching something for itself. */
function opensPage(req: Request): boolean {
  const { accept = '', 'sec-fetch-dest': destination, 'turbo-frame': frame } = req.headers;
  if (req.method !== 'GET' || isSpeculative(req) || isSubresource(req) || frame) return false;
  if (isFromHtmx(req)) return req.headers['hx-boosted'] === 'true';
  return isNavigation(req) || accept.includes('text/html') || (!destination && !accept.includes('json'));
}
