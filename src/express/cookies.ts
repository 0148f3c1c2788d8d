import { createHash, randomBytes } from 'node:crypto';
import { parse } from 'cookie';
import type { Request, Response } from 'express';

const BROWSER_LIFETIME = 180 * 24 * 60 * 60_000;
/** How long a flow may take over one redirect. */
export const TICKET_LIFETIME = 60_000;
const ID = /^[\w-]{22}$/;

/** 128 random bits, as text. */
export function randomId(): string {
  return randomBytes(16).toString('base64url');
}

/** A one-way digest of some texts. */
export function digest(...texts: string[]): string {
  return createHash('sha256').update(JSON.stringify(texts)).digest('base64url');
}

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
  giveTicket(ticket: string, url: string, node?: string): void {
    this.#res.cookie(this.#name(ticketName(url, node)), ticket, {
      ...this.#attributes(),
      maxAge: TICKET_LIFETIME,
    });
  }

  /** Whether any ticket came with this request. It is much cheaper than `takeTicket`. */
  get mayHaveTicket(): boolean {
    return this.#req.headers.cookie?.includes('gateweave.next.') ?? false;
  }

  /** Takes the word that was left for a URL, or for one of the nodes that guard it. */
  takeTicket(url: string, node?: string): string | undefined {
    const ticket = this.#read(ticketName(url, node));
    if (ticket) this.#res.clearCookie(this.#name(ticketName(url, node)), this.#attributes());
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

function ticketName(url: string, node = ''): string {
  return `next.${digest(url, node).slice(0, 8)}`;
}
