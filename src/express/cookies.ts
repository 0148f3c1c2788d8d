import { parse } from 'cookie';
import type { CookieOptions, Request, Response } from 'express';
import { digest, randomId } from '../flow/digest.js';
import { TICKET_LIFETIME } from '../flow/flow-seal.js';
import { isSubresource } from './request-kinds.js';

const BROWSER_LIFETIME = 180 * 24 * 60 * 60_000;
const ID = /^[\w-]{22}$/;
const FIRST = 'first.';
const MOST_FIRST_IDS = 50;

/**
 * What a ticket tells a later request for a URL: the id of its parked flow, that its flow has started again, the page to go back to, or
 * that a whole page has been loaded for it.
 */
type TicketKind = 'flow' | 'restart' | 'reloaded' | `back from ${string}`;

/** Gateweave's cookies. None needs anything stored for an anonymous visitor. */
export class Cookies {
  readonly #req: Request;
  readonly #res: Response;
  #issuedBrowser: string | undefined;

  constructor(req: Request, res: Response) {
    this.#req = req;
    this.#res = res;
  }

  /** The random id to which this browser's flows are bound. It outlasts sessions, which log-on replaces. */
  get browser(): string | undefined {
    const id = this.#issuedBrowser ?? this.read('browser');
    return id !== undefined && ID.test(id) ? id : undefined;
  }

  /** That id, and those which it has overwritten. */
  get browserIds(): string[] {
    const start = this.#name(FIRST);
    const first = Object.entries(this.#all).flatMap(([name, id = '']) => (name.startsWith(start) ? id : []));
    return [...new Set([this.browser ?? '', ...first.slice(-MOST_FIRST_IDS)])].filter((id) => ID.test(id));
  }

  /** The browser's id, given to it now if it has none. `flowLifetime` is how long a page may need it. */
  ensureBrowser(flowLifetime: number): string {
    const known = this.browser;
    if (known) return known;
    const id = randomId();
    this.#issuedBrowser = id;
    // A link from another site comes without a strict cookie, which the browser may well have.
    const mayBeWithheld =
      this.#req.headers['sec-fetch-site'] === 'cross-site' &&
      /^(strict|true)$/i.test(String(this.#attributes.sameSite));
    if (!mayBeWithheld) this.set('browser', id, BROWSER_LIFETIME);
    // Tabs that open together each get an id, and only the last one stays. A cookie of its own keeps each for its page.
    if (!isSubresource(this.#req)) this.set(FIRST + id.slice(0, 4), id, flowLifetime);
    return id;
  }

  /** Leaves word for the next request for a URL, so that the URL itself stays as it was. */
  giveTicket(kind: TicketKind, url: string, ticket: string, lifetime = TICKET_LIFETIME): void {
    this.set(ticketName(url, kind), ticket, lifetime);
  }

  /** Takes the word that was left for a URL. */
  takeTicket(kind: TicketKind, url: string): string | undefined {
    const ticket = this.read(ticketName(url, kind));
    if (ticket) this.clear(ticketName(url, kind));
    return ticket;
  }

  /** Whether a cookie whose name starts like this may have come. It is much cheaper than reading one. */
  mayHave(name: `gateweave.${string}`): boolean {
    return this.#req.headers.cookie?.includes(name) ?? false;
  }

  read(name: string): string | undefined {
    return this.#all[this.#name(name)];
  }

  set(name: string, value: string, lifetime: number): void {
    this.#res.cookie(this.#name(name), value, { ...this.#attributes, maxAge: lifetime });
  }

  clear(name: string): void {
    this.#res.clearCookie(this.#name(name), this.#attributes);
  }

  get #all(): Record<string, string | undefined> {
    return parse(this.#req.headers.cookie ?? '');
  }

  // The prefix keeps a sibling subdomain from planting the cookie.
  #name(name: string): string {
    return `${this.#req.secure ? '__Host-' : ''}gateweave.${name}`;
  }

  /** They travel wherever the session cookie does, but only to this host. */
  get #attributes(): CookieOptions {
    const req = this.#req;
    const { sameSite, secure, partitioned } = (req.session?.cookie ?? {}) as CookieOptions;
    // express-session has a `proxy` option of its own, by which it believes this header.
    const isSecure = req.secure || (secure === true && /^https/i.test(req.get('X-Forwarded-Proto') ?? ''));
    return {
      httpOnly: true,
      path: '/',
      secure: isSecure,
      sameSite: sameSite || 'lax',
      ...(partitioned && { partitioned }),
    };
  }
}

function ticketName(url: string, kind: TicketKind): string {
  return `next.${digest(url, kind).slice(0, 8)}`;
}
