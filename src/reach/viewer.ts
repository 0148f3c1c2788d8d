import type { Standing } from '../policy/directory.js';
import type { Engine } from '../policy/engine.js';
import { answersIn, DENIED, GRANTED, orAnonymous, type RoleAnswers } from './roles.js';
import { type ExploredNode, mayPass } from './site-model.js';

/** What a subject's roles amount to outside any context, and in the one that a request is in. */
export interface Standings {
  readonly everywhere: Standing;
  readonly here: Standing;
}

/** One choice of dormant roles, as the answers that checks give under it. */
interface Session {
  /** A check that takes no context, before any aspect has set one. */
  readonly outside: RoleAnswers;
  /** The same inside such an aspect, where the context can deny but not grant. */
  readonly inside: RoleAnswers;
  readonly contextual: RoleAnswers;
  /** The sessions that choosing one more role leads to. */
  readonly next: Session[];
}

/** Past this many sessions they are not tried one by one. Each dormant role may then be active or not at each check. */
const MOST_SESSIONS = 64;

/** Tells which nodes one subject reaches, with any choice of dormant roles. */
export class Viewer {
  readonly #sessions: readonly Session[];

  constructor(engine: Engine, standings: Standings) {
    this.#sessions = sessionsOf(engine, standings) ?? [anySession(engine, standings)];
  }

  /** Whether some run shows the node. As in the matrix, the subject may not have logged on yet. */
  reaches(target: ExploredNode): boolean {
    return this.#passes(target, orAnonymous);
  }

  /** Whether some run shows it even if no condition on rows holds. */
  reachesWithoutRows(target: ExploredNode): boolean {
    return this.#passes(target, (answers) => (requirement) => {
      const given = answers(requirement);
      return orAnonymous(() => (given & DENIED ? given & ~GRANTED : given))(requirement);
    });
  }

  #passes({ layers }: ExploredNode, change: (answers: RoleAnswers) => RoleAnswers): boolean {
    const setter = layers.findIndex(({ roleChecks }) => roleChecks.some(([, one]) => one.contextual));
    const possible = new Set(this.#sessions);
    return layers.every((layer, depth) => {
      for (const session of possible) {
        const plain = setter >= 0 && depth > setter ? session.inside : session.outside;
        if (
          !mayPass(
            layer,
            change((one) => (one.contextual ? session.contextual : plain)(one)),
          )
        )
          possible.delete(session);
      }
      // A visitor may choose a role on the way, after an outer layer has let them pass.
      for (const { next } of possible) for (const session of next) possible.add(session);
      return possible.size > 0;
    });
  }
}

function sessionIn(engine: Engine, { everywhere, here }: Standings): Session {
  return {
    outside: answersIn(engine, [everywhere]),
    inside: answersIn(engine, [everywhere, here]),
    contextual: answersIn(engine, [here]),
    next: [],
  };
}

/** Every session that choosing roles leads to, unless they are too many. */
function sessionsOf(engine: Engine, plain: Standings): Session[] | undefined {
  const found = new Map<string, { session: Session; chosen: string[]; dormant: Set<string> }>();
  const sessionAfter = (chosen: string[]): Session => {
    const [everywhere, here] = [plain.everywhere, plain.here].map((one) =>
      engine.directory.choose(one, chosen),
    ) as [Standing, Standing];
    const dormant = [everywhere, here].map((one) => one.dormant.map(({ name }) => name));
    const key = JSON.stringify(dormant);
    const entry = found.get(key) ?? {
      session: sessionIn(engine, { everywhere, here }),
      chosen,
      dormant: new Set(dormant.flat()),
    };
    found.set(key, entry);
    return entry.session;
  };
  sessionAfter([]);
  for (const { session, chosen, dormant } of found.values()) {
    for (const role of dormant) {
      session.next.push(sessionAfter([...chosen, role]));
      if (found.size > MOST_SESSIONS) return undefined;
    }
  }
  return [...found.values()].map(({ session }) => session);
}

function anySession(engine: Engine, plain: Standings): Session {
  const allActive = (standing: Standing): Standing => ({ ...standing, active: standing.held });
  const least = sessionIn(engine, plain);
  const most = sessionIn(engine, { everywhere: allActive(plain.everywhere), here: allActive(plain.here) });
  const either =
    (key: 'outside' | 'inside' | 'contextual'): RoleAnswers =>
    (one) =>
      least[key](one) | most[key](one);
  return { outside: either('outside'), inside: either('inside'), contextual: either('contextual'), next: [] };
}
