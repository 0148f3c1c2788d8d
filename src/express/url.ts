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
