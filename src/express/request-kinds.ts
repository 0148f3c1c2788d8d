import type { Request } from 'express';

/** Whether a method is one that must not change anything. */
export function isSafe(method: string): boolean {
  return method === 'GET' || method === 'HEAD' || method === 'OPTIONS';
}

/** The method with which a request came, whatever method-override has made of it. */
export function sentMethodOf({ originalMethod, method }: Request & { originalMethod?: string }): string {
  return originalMethod ?? method;
}

/** Whether a browser sent this request for a page of another origin. Other clients send none of these headers. */
export function isCrossSite(req: Request, trustedOrigins: readonly string[]): boolean {
  const { origin, referer, host } = req.headers;
  if (origin !== undefined && trustedOrigins.includes(origin)) return false;
  // This one comes first because it is still right behind a proxy that rewrites Host.
  const site = req.headers['sec-fetch-site'];
  if (site !== undefined) return site !== 'same-origin' && site !== 'none';
  const source = origin ?? referer;
  if (source === undefined) return false;
  if (!URL.canParse(source)) return true;
  const from = new URL(source);
  if (trustedOrigins.includes(from.origin)) return false;
  const trustsProxy = req.app.get('trust proxy fn')?.(req.socket.remoteAddress, 0);
  const forwarded = trustsProxy ? req.get('X-Forwarded-Host')?.split(',')[0]?.trim() : undefined;
  return from.host !== (forwarded ?? host)?.toLowerCase() || (req.secure && from.protocol !== 'https:');
}

/** Whether a browser or link preview is only fetching ahead, and the visitor may never look. */
export function isSpeculative({ headers }: Request): boolean {
  const purpose = headers['sec-purpose'] ?? headers.purpose ?? headers['x-purpose'] ?? headers['x-moz'];
  return purpose !== undefined && /prefetch|prerender|preview/i.test(String(purpose));
}
