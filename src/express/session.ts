import { promisify } from 'node:util';
import type { Request } from 'express';
import type { Session } from 'express-session';
import { digest, randomId } from '../flow/digest.js';
import { dropOldest } from '../flow/memory-flows.js';
import type { SessionMarks } from '../flow/request-flow.js';
import type { SessionPort } from '../run/session.js';
import { usingStore } from '../run/store-failure.js';
import { NOTHING } from '../run/visit-state.js';
import { NOTICES, Refusal } from './refusal.js';

type Values = Readonly<Record<string, unknown>>;

/** Gateweave's part of a session. */
interface Stored {
  readonly format: 1;
  /** Changes with each log-on, and stays when the session only gets a new id. */
  readonly logOn: string | undefined;
  readonly values: Values;
}

// A request that was under way at log-off can write the whole old session back. These ids stay ended.
const ended = new Set<string>();
const ENDED_CAPACITY = 10_000;

/** The error for a session cookie that express-session will not send. */
export function cookieNotSent(): Error {
  return new Error(
    "The session cookie is marked secure, but Express sees this request as plain HTTP, so the cookie is never sent. Behind a proxy that ends TLS, call app.set('trust proxy', 1) and have the proxy send X-Forwarded-Proto. Without TLS, turn cookie.secure off.",
  );
}

/** A visit's session, on express-session. Each change is saved before it resolves. */
export class HttpSession implements SessionPort {
  readonly #req: Request;

  constructor(req: Request) {
    this.#req = req;
  }

  /** Which log-on this session is in, if any. */
  get logOn(): string | undefined {
    return this.#stored?.logOn;
  }

  /** Whether express-session has run yet. A guard that has no page may stand before it. */
  get isPresent(): boolean {
    return this.#req.session !== undefined;
  }

  /** The log-on, and a sign of the session that the request came in, if it came in one. */
  get marks(): SessionMarks {
    const { logOn } = this;
    return { logOn, session: this.#cameInCookie ? digest(this.#req.sessionID).slice(0, 22) : undefined };
  }

  /** Whether the cookie is secure and the request, as Express sees it, is not. */
  get mayLoseCookie(): boolean {
    return this.#session.cookie.secure === true && !this.#req.secure;
  }

  read(): Values {
    return this.#stored?.values ?? NOTHING;
  }

  async start(values: Values): Promise<void> {
    await this.#replace({}, randomId(), values);
  }

  async renew(values: Values): Promise<void> {
    if (await this.#hasEnded()) throw new Refusal(NOTICES.sessionEnded);
    const { cookie, ...others } = this.#session;
    await this.#replace({ ...others, cookie }, this.logOn, { ...this.read(), ...values });
  }

  async end(): Promise<void> {
    await this.#regenerate();
  }

  /** Takes over the session that an identical request has just started, and says whether that still exists. */
  async adopt(id: string): Promise<boolean> {
    const { sessionStore } = this.#req;
    const data = await this.#fetch(id);
    if (!data) return false;
    this.#req.sessionID = id;
    sessionStore.createSession(this.#req, data);
    return true;
  }

  get #session(): Session & { gateweave?: Stored } {
    const { session } = this.#req;
    if (typeof session?.regenerate === 'function') return session;
    throw new Error(
      "Gateweave needs express-session, and this request has no session. Run `npm install express-session`, and put app.use(session({ secret, resave: false, saveUninitialized: false })) before the router. If it is there already, check its cookie's path and that its store is connected.",
    );
  }

  get #stored(): Stored | undefined {
    const stored = this.#session.gateweave;
    return stored?.format === 1 && !ended.has(this.#req.sessionID) ? stored : undefined;
  }

  async #replace(others: object, logOn: string | undefined, values: Values): Promise<void> {
    // With the header, express-session's own `proxy` option may still let the cookie out.
    if (this.mayLoseCookie && !this.#req.headers['x-forwarded-proto']) throw cookieNotSent();
    await this.#regenerate();
    const session = Object.assign(this.#session, others, { gateweave: { format: 1, logOn, values } });
    try {
      await usingStore(promisify(session.save.bind(session)));
    } catch (error) {
      // express-session would try again as the response ends, and log on a visitor who was told that it failed.
      Reflect.deleteProperty(this.#req, 'session');
      throw error;
    }
  }

  async #regenerate(): Promise<void> {
    const session = this.#session;
    if (this.#cameInCookie) {
      dropOldest(ended, ENDED_CAPACITY);
      ended.add(this.#req.sessionID);
    }
    await usingStore(promisify(session.regenerate.bind(session)));
  }

  get #cameInCookie(): boolean {
    return this.#req.headers.cookie?.includes(encodeURIComponent(this.#req.sessionID)) ?? false;
  }

  async #hasEnded(): Promise<boolean> {
    return this.#cameInCookie && !(await this.#fetch(this.#req.sessionID));
  }

  async #fetch(id: string): Promise<Parameters<Request['sessionStore']['set']>[1] | null | undefined> {
    const { sessionStore } = this.#req;
    return ended.has(id) ? undefined : usingStore(() => promisify(sessionStore.get.bind(sessionStore))(id));
  }
}
