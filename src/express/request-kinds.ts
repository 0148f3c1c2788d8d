import type { Request } from 'express';

const PURPOSES = ['sec-purpose', 'x-sec-purpose', 'purpose', 'x-purpose', 'x-moz'];
const PREFETCH_FLAGS = ['hx-preloaded', 'next-router-prefetch', 'x-middleware-prefetch'];
/** The schemes of `Authorization` that a browser sends by itself. */
const BROWSERS_OWN = /^\s*(basic|digest|ntlm|negotiate)\b/i;

/** Whether a method is one that must not change anything. */
export function isSafe(method: string): boolean {
  return method === 'GET' || method === 'HEAD' || method === 'OPTIONS';
}

/** The method with which a request came, whatever method-override has made of it. */
export function sentMethodOf({ originalMethod, method }: Request & { originalMethod?: string }): string {
  return originalMethod ?? method;
}

/** Whether a browser, a front end or a link preview is only fetching ahead, and the visitor may never look. */
export function isSpeculative({ headers }: Request): boolean {
  for (const name of PURPOSES)
    if (headers[name] !== undefined && /prefetch|prerender|preview/i.test(String(headers[name]))) return true;
  return PREFETCH_FLAGS.some((name) => headers[name] !== undefined);
}

/** Whether a browser is asking, as CORS has it, whether it may send another request. */
export function isPreflight({ method, headers }: Request): boolean {
  return (
    method === 'OPTIONS' &&
    headers.origin !== undefined &&
    headers['access-control-request-method'] !== undefined
  );
}

/** Whether a browser will show the response as a document at this URL. Over plain HTTP it sends no `Sec-Fetch-Mode`. */
export function isNavigation({ headers }: Request): boolean {
  const mode = headers['sec-fetch-mode'];
  return mode === undefined ? headers['upgrade-insecure-requests'] === '1' : mode === 'navigate';
}

/** Whether a page is loading an image, a style sheet or the like. */
export function isSubresource({ headers }: Request): boolean {
  const destination = headers['sec-fetch-dest'];
  return destination === undefined
    ? /^(image\/|audio\/|video\/|text\/css)/.test(headers.accept ?? '')
    : !/^(document|i?frame|empty)$/.test(String(destination));
}

/** The token that the client itself has put into a header. A link or a form cannot, so there it comes from a proxy. */
export function tokenOf(req: Request): string | undefined {
  const { authorization, 'x-api-key': key, 'x-auth-token': other, 'sec-fetch-mode': mode } = req.headers;
  const token = authorization ?? key ?? other;
  return token && mode !== 'no-cors' && !isNavigation(req) && !BROWSERS_OWN.test(authorization ?? '')
    ? String(token)
    : undefined;
}

/** Whether htmx has sent the request, and will put the response into a part of its page. */
export function isFromHtmx({ headers }: Request): boolean {
  return headers['hx-request'] === 'true';
}
