import { parse } from 'cookie';
import type { Request, Response } from 'express';
import { digest, randomId } from '../flow/digest.js';
import { TICKET_LIFETIME } from '../flow/flow-seal.js';

const BROWSER_LIFETIME = 180 * 24 * 60 * 60_000;
const ID = /^[\w-]{22}$/;

/** What a ticket tells the request after a redirect: the id of its parked flow, or that its flow has started again. */
type TicketKind = 'flow' | 'restart';

/** Gateweave's two cookies. Neither needs anything stored for an anonymous visitor. */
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
    const id = this.#issuedBrowser ?? this.#read('browser');
    return id !== undefined && ID.test(id) ? id : undefined;
  }

  /** The browser's id, given to it now if it has none. */
  ensureBrowser(): string {
    const known = this.browser;
    if (known) return known;
    this.#issuedBrowser = randomId();
    this.#res.cookie(this.#name('browser'), this.#issuedBrowser, {
      ...this.#attributes(),
      maxAge: BROWSER_LIFETIME,
    });
    return this.#issuedBrowser;
  }

  /** Leaves word for the request that follows a redirect to a URL, so that the URL itself stays as it was. */
  giveTicket(kind: TicketKind, url: string, ticket: string): void {
    this.#res.cookie(this.#name(ticketName(url, kind)), ticket, {
      ...this.#attributes(),
      maxAge: TICKET_LIFETIME,
    });
  }

  /** Whether this browser may have met a page. It is much cheaper than `browser`. */
  get mayHaveFlow(): boolean {
    return this.#req.headers.cookie?.includes('gateweave.browser') ?? false;
  }

  /** Whether any ticket came with this request. It is much cheaper than `takeTicket`. */
  get mayHaveTicket(): boolean {
    return this.#req.headers.cookie?.includes('gateweave.next.') ?? false;
  }

  /** Takes the word that was left for a URL. */
  takeTicket(kind: TicketKind, url: string): string | undefined {
    const ticket = this.#read(ticketName(url, kind));
    if (ticket) this.#res.clearCookie(this.#name(ticketName(url, kind)), this.#attributes());
    return ticket;
  }

  #read(name: string): string | undefined {
    return parse(this.#req.headers.cookie ?? '')[this.#name(name)];
  }

  // The prefix keeps a sibling subdomain from planting the cookie.
  #name(name: string): string {
    return `${this.#req.secure ? '__Host-' : ''}gateweave.${name}`;
  }

  #attributes(): { httpOnly: true; sameSite: 'lax'; path: string; secure: boolean } {
    return { httpOnly: true, sameSite: 'lax', path: '/', secure: this.#req.secure };
  }
}

function ticketName(url: string, kind: TicketKind): string {
  return `next.${digest(url, kind).slice(0, 8)}`;
}
