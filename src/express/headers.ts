import type { ServerResponse } from 'node:http';
import type { Response } from 'express';
import onHeaders from 'on-headers';

const PRIVATE = 'private, no-store';
const FOR_SHARED_CACHES = /^(public|s-maxage|private=)/i;
const OVERRIDES = /^(surrogate-control|x-accel-expires|.+-cache-control)$/;

/** Keeps a response out of shared caches, whatever its handler sets. A handler may still allow the browser's own. */
export function keepPrivate(res: Response): void {
  res.setHeader('Cache-Control', PRIVATE);
  onHeaders(res, restorePrivacy);
}

function restorePrivacy(this: ServerResponse): void {
  for (const name of this.getHeaderNames())
    if (name.length > 'cache-control'.length && OVERRIDES.test(name)) this.removeHeader(name);
  const given = this.getHeader('cache-control');
  if (given === PRIVATE) return;
  const directives = String(given ?? 'no-store').match(/[^,\s"]+(="[^"]*")?("[^"]*")?/g) ?? [];
  const kept = directives.filter((one) => one.toLowerCase() !== 'private' && !FOR_SHARED_CACHES.test(one));
  this.setHeader('Cache-Control', ['private', ...kept].join(', '));
}

/** Keeps other pages from framing this one, and so from tricking a click out of the visitor. */
export function forbidFraming(res: Response): void {
  onHeaders(res, () => {
    res.setHeader('X-Frame-Options', 'DENY');
    // A second policy can only tighten the application's own.
    res.append('Content-Security-Policy', "frame-ancestors 'none'");
  });
}
