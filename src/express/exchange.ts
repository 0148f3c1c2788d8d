import type { NextFunction, Request, Response } from 'express';
import { currentPolicy } from '../flow/local-run.js';
import type { NavigationNode } from '../model/declare.js';
import type { Policy } from '../model/policy.js';
import { AccessDenied } from '../model/violation.js';
import type { Client, Form, Input, Params, Problem, Subject } from '../model/visit.js';
import type { PolicySource } from '../policy/source.js';
import { type Actor, ambient, type Scope } from '../run/ambient.js';
import { isPromise, withDeadline } from '../run/deadline.js';
import { toSubject } from '../run/live-visit.js';
import { StoreUnavailable } from '../run/store-failure.js';
import { NOT_LOADED, NOTHING, NotFound, type Surroundings, VisitState } from '../run/visit-state.js';
import { Recorder } from '../trace/recorder.js';
import type { WovenNode } from '../weave/woven-site.js';
import { isJson } from './body.js';
import { Cookies, digest } from './cookies.js';
import { forbidFraming, keepPrivate } from './headers.js';
import { HttpVisit } from './page-visit.js';
import { plainPage } from './plain-page.js';
import { describeRequest } from './recording.js';
import { NOTICES, Refusal } from './refusal.js';
import type { Gate } from './router-options.js';
import { HttpSession } from './session.js';
import { localUrl, urlKey } from './url.js';

/** The responses that Gateweave has given in place of a node. A guard further out learns here that it showed nothing. */
export const intercepted = new WeakSet<Response>();

/** The request for a node. In a reply, it is the one that began the flow. */
export interface Asked {
  readonly params: Params;
  readonly method: string;
  readonly input?: Input | Error | undefined;
}

/** One request and its response, with the ways in which Gateweave itself can answer. */
export class Exchange implements Surroundings, Scope {
  readonly gate: Gate;
  readonly request: Request;
  readonly response: Response;
  readonly next: NextFunction;
  readonly session: HttpSession;
  readonly cookies: Cookies;
  /** The subject that `identify` gave. */
  identified: Subject | undefined;
  /** Set while somebody observes the site. */
  recorder: Recorder | undefined;
  /** The pass that is under way, for which a trace waits if the client has left. */
  passing: PromiseLike<unknown> | undefined;
  readonly #base: string;
  #visit: HttpVisit | undefined;
  #inner: VisitState | undefined;
  #policy: Policy | undefined;
  #private = false;
  #presented: Parameters<Exchange['present']> | undefined;

  constructor(gate: Gate, base: string, req: Request, res: Response, next: NextFunction) {
    this.gate = gate;
    this.#base = base;
    this.request = req;
    this.response = res;
    this.next = next;
    this.session = new HttpSession(req);
    this.cookies = new Cookies(req, res);
  }

  get client(): Client {
    const { browser } = this.cookies;
    return { address: this.request.ip, browser: browser && digest(browser) };
  }

  get authority(): PolicySource | undefined {
    return this.gate.wovenSite.authority;
  }

  /** Until it has been read there is no subject either, so a notice page can make do with the last one known. */
  get policy(): Policy | undefined {
    return this.#policy ?? this.authority?.latest();
  }

  /** The latest visit of this request, until its response has ended. */
  get actor(): Actor | undefined {
    const { writableEnded, closed, headersSent } = this.response;
    // A handler whose client leaves before the answer has begun is let finish its work.
    return writableEnded || (closed && headersSent) ? undefined : this.request.visit;
  }

  /** Does the work of this request, in its scope, and ends it properly if that fails. */
  conduct(work: () => Promise<void>): void {
    const begin = (): unknown => work().catch(this.fail);
    if (ambient.storage) ambient.storage.run(this, begin);
    else begin();
  }

  /** The URL that was asked for, safe to redirect or post to. */
  get url(): string {
    return localUrl(this.request.originalUrl);
  }

  /** The URL as flows and tickets are filed under it. */
  get urlKey(): string {
    return urlKey(this.url);
  }

  /** What a flow is sealed to: this browser and this URL. */
  get binding(): string {
    return `${this.cookies.ensureBrowser()} ${this.urlKey}`;
  }

  /** Traces this request for the site's observers, if there are any. */
  record({ layers }: WovenNode): void {
    const { observers } = this.gate.wovenSite;
    if (observers.size === 0) return;
    const recorder = new Recorder(layers);
    const describe = describeRequest(this.request, this.response);
    this.recorder = recorder;
    this.response.once('close', async () => {
      await Promise.allSettled([this.passing]);
      await this.#inner?.undo.settled();
      const data = this.#visit && this.#inner?.dataFor(this.#visit);
      recorder.publish(
        observers,
        describe(this.#visit ? this.#visit.subject : this.identified, data ?? NOTHING),
      );
    });
  }

  /** Reads the policy, and asks the application who is visiting. It returns a promise only if one of those does. */
  identify(): PromiseLike<void> | undefined {
    const take = (policy: Policy | undefined): Promise<void> | undefined => {
      this.#policy = policy;
      return this.#findSubject();
    };
    const policy = currentPolicy(this.gate.wovenSite);
    return isPromise(policy) ? policy.then(take) : take(policy);
  }

  #findSubject(): Promise<void> | undefined {
    const { session } = this;
    const found = this.gate.identify?.(this.request, {
      get session() {
        return session.read();
      },
    });
    const take = (subject: unknown): undefined => {
      this.identified = toSubject(subject);
    };
    return isPromise(found)
      ? withDeadline(found, this.gate.wovenSite.timeLimit, '"identify"').then(take)
      : take(found);
  }

  /** Makes the visit to a node, and puts it at `req.visit`. */
  beginVisit(
    node: NavigationNode,
    { params, method, input }: Asked,
  ): { visit: HttpVisit; inner: VisitState } {
    const { wovenSite } = this.gate;
    const inner = new VisitState(node, wovenSite.timeLimit, input, this);
    const visit = new HttpVisit(
      inner,
      // A guard further out may have found the context, and its denials must hold here too.
      {
        subject: this.identified,
        context: this.request.visit?.context,
        params,
        method,
        query: this.request.query,
      },
      wovenSite,
      this.#base,
    );
    this.#visit = visit;
    this.#inner = inner;
    this.request.visit = visit;
    return { visit, inner };
  }

  /** Keeps the response out of shared caches. */
  keepPrivate(): void {
    if (!this.#private) keepPrivate(this.response);
    this.#private = true;
  }

  /** Sends the browser to a URL of this site, by GET. `cause` tells a trace why, if its steps do not. */
  redirect(url: string, cause?: string): void {
    this.recorder?.end('redirected', cause);
    intercepted.add(this.response);
    this.keepPrivate();
    this.response.status(303).setHeader('Location', url).end();
  }

  /** Answers in place of the node: with a page for a browser, or with RFC 9457 JSON. */
  async present(problem: Problem, page = this.gate.noticePage, form?: Form): Promise<void> {
    const { request: req, response: res } = this;
    const visit =
      this.#visit ?? this.beginVisit(this.gate.wovenSite.home, { params: NOTHING, method: req.method }).visit;
    Object.assign(visit, { problem, form });
    intercepted.add(res);
    this.#presented = [problem, page, form];
    if (!problem.state && problem.status !== 503)
      this.recorder?.end(
        form ? 'waiting' : 'refused',
        problem === NOTICES.notFound ? NOT_LOADED : problem.title,
      );
    this.keepPrivate();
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
      req.next = (error?: unknown) => this.next(toError(error ?? `the page "${page.name}" called next()`));
      await page.show(req, res, req.next);
    } else {
      res.type('html').send(plainPage(problem, form, visit.home));
    }
  }

  /** Presents what an identical request was presented a moment ago. */
  async imitate(first: Exchange): Promise<void> {
    this.#visit = first.#visit;
    if (first.#visit) this.request.visit = first.#visit;
    if (first.#presented) await this.present(...first.#presented);
    this.recorder?.end(
      first.#presented?.[2] ? 'waiting' : 'refused',
      'the same as for the first click of this double click',
    );
  }

  /** Ends the request after an error: with a notice if Gateweave knows the cause, else through Express. */
  readonly fail = async (error: unknown): Promise<void> => {
    const problem = noticeFor(error);
    this.recorder?.fail(error, false);
    if (!problem || this.response.headersSent) return this.next(toError(error));
    if (error instanceof StoreUnavailable) console.error(error);
    try {
      await this.present(problem);
    } catch (second) {
      this.next(toError(second));
    }
  };
}

function noticeFor(error: unknown): Problem | undefined {
  if (error instanceof Refusal) return error.problem;
  if (error instanceof AccessDenied) return NOTICES.denied;
  if (error instanceof StoreUnavailable)
    return { ...NOTICES.storeDown, retryAt: new Date(Date.now() + 5000) };
  return error instanceof NotFound ? NOTICES.notFound : undefined;
}

/** Express reads a falsy value, or `'route'`, as leave to go on. */
function toError(thrown: unknown): object {
  return typeof thrown === 'object' && thrown ? thrown : new Error(`The request failed: ${String(thrown)}`);
}

function wantsJson(req: Request): boolean {
  const json = ['application/json', 'application/problem+json'];
  const best = req.accepts(isJson(req) ? [...json, 'text/html'] : ['text/html', ...json]);
  return best !== false && best !== 'text/html';
}
