import type { Request, Response } from 'express';
import type { Awaitable, Input, PageVisit, Subject } from '../model/visit.js';
import type { Engine } from '../policy/engine.js';
import type { Store } from '../store/open.js';
import type { Database } from '../store/schema.js';
import type { PolicyRevision } from '../store/stored-policy.js';
import type { WovenSite } from '../weave/woven-site.js';
import type { Vocabulary } from './vocabulary.js';

/** A link in the console's navigation. */
export interface Section {
  readonly node: string;
  readonly label: string;
  readonly group: string;
}

/** What the console works on. */
export interface ConsoleConfig extends Vocabulary {
  readonly store: Store;
  readonly db: Database;
  /** The application's site, not the console's own. */
  readonly site: WovenSite;
  readonly sections: readonly Section[];
  readonly findUser: (id: string) => Awaitable<Subject | undefined>;
}

/** One request to a page of the console, with all that the page needs to answer it. */
export interface ConsoleRequest extends ConsoleConfig {
  readonly req: Request;
  readonly res: Response;
  readonly visit: PageVisit;
  /** The administrator's id. */
  readonly author: string;
  readonly policy: PolicyRevision;
  readonly engine: Engine;
  /** The form of a POST, or else the query. */
  readonly fields: Input;
  /** The address of one of the console's nodes. Names in the query come back exactly through `nameIn`. */
  link(node: string, query?: Readonly<Record<string, string | undefined>>): string;
}
