import type { Request } from 'express';

const percentEncode = (sign: string): string =>
  `%${sign.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;

/** A request's target as a reference that no browser can read as another site. */
export function localUrl(target: string): string {
  const url = target
    .replace(/^[a-z][a-z\d+.-]*:\/\/[^/?#]*/i, '')
    .replace(/^[^?]*/, (path) => path.replaceAll('\\', '%5C'))
    .replace(/[^\x21-\x7e]|#/g, percentEncode);
  // A browser drops the dot, and then asks this site for the path with its two slashes.
  if (url.startsWith('//')) return `/.${url}`;
  return url.startsWith('/') ? url : `/${url}`;
}

/** One spelling for the URLs that differ only in which signs a browser chose to encode. */
export function urlKey(url: string): string {
  return url.replace(/["'<>`{}|^]/g, percentEncode).replace(/\?$/, '');
}

/**
 * Where an application's own log-in route should send the visitor next: the `returnTo` of this request's
 * query or form, or of the page that the form was on. Anything but a path on this site gives `fallback`.
 *
 * @example
 * app.post('/login', (req, res, next) =>
 *   passport.authenticate('local', { successRedirect: returnTo(req) })(req, res, next));
 */
export function returnTo(req: Request, fallback = '/'): string {
  const referrer = req.headers.referer ?? '';
  const fromPage =
    req.method === 'POST' && URL.canParse(referrer) ? new URL(referrer).searchParams.get('returnTo') : null;
  const wanted: unknown = req.query.returnTo ?? req.body?.returnTo ?? fromPage;
  return typeof wanted === 'string' && /^\/(?![/\\])[\x21-\x7e]*$/.test(wanted) ? wanted : fallback;
}
