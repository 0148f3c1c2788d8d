import type { NextFunction, Request, Response } from 'express';
import { isJson } from './body.js';
import { forbidFraming } from './headers.js';
import { plainPage } from './plain-page.js';
import { type ProblemPage, stateOf } from './request-state.js';

/** Sends a page for a browser, or RFC 9457 JSON. `fail` takes the error of a page that cannot be shown. */
export async function sendProblem(
  req: Request,
  res: Response,
  { visit, problem, page, form }: ProblemPage,
  fail: NextFunction,
): Promise<void> {
  req.visit = Object.assign(visit, { problem, form });
  forbidFraming(res);
  res.status(problem.status).setHeader('Cache-Control', 'private, no-store');
  if (problem.status === 401) res.setHeader('WWW-Authenticate', 'Form');
  if (problem.retryAt) {
    res.setHeader('Retry-After', Math.max(1, Math.ceil((problem.retryAt.getTime() - Date.now()) / 1000)));
  }
  if (wantsJson(req)) {
    res.type('application/problem+json').json({ type: 'about:blank', ...problem, form });
  } else if (page?.show) {
    // What comes next is the handler that is being protected, so a page has no way there but with an error.
    req.next = (error?: unknown) => fail(toError(error ?? `the page "${page.name}" called next()`));
    await page.show(req, res, req.next);
  } else {
    res.type('html').send(plainPage(problem, form, visit.home));
  }
}

/** Express reads a falsy value, or `'route'`, as leave to go on. */
export function toError(thrown: unknown): object {
  return typeof thrown === 'object' && thrown ? thrown : new Error(`The request failed: ${String(thrown)}`);
}

function wantsJson(req: Request): boolean {
  const json = ['application/json', 'application/problem+json'];
  const sentJson = stateOf(req).reply?.wasJson ?? isJson(req);
  const best = req.accepts(sentJson ? [...json, 'text/html'] : ['text/html', ...json]);
  return best !== false && best !== 'text/html';
}
