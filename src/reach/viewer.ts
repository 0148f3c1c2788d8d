import type { Standing } from '../policy/directory.js';
import type { Engine } from '../policy/engine.js';
import { answersIn, DENIED, GRANTED, orAnonymous, type RoleAnswers } from './roles.js';
import { type ExploredNode, mayPass } from './site-model.js';

/** What a subject's roles amount to outside any context, and in the one that a request is in. */
export interface Standings {
  readonly everywhere: Standing;
  readonly here: Standing;
}

/** What a check answers in one session: `outside` the aspect that sets the context, `inside` it, and in that aspect itself. */
type Session = Record<'outside' | 'inside' | 'contextual', RoleAnswers>;

/** Past this many dormant roles, their choices are not tried one by one. All are then taken to be active. */
const MOST_CHOICES = 6;

/** Tells which nodes one subject reaches, in a session with any choice of dormant roles. */
export class Viewer {
  readonly #sessions: readonly Session[];

  constructor(engine: Engine, { everywhere, here }: Standings) {
    const dormant = [...new Set([...everywhere.dormant, ...here.dormant])].map(({ name }) => name);
    const choices = dormant.length > MOST_CHOICES ? [undefined] : subsetsOf(dormant);
    this.#sessions = choices.map((chosen) => {
      const [outer, inner] = [everywhere, here].map((plain) =>
        chosen && plain.dormant.length > 0
          ? engine.directory.choose(plain, chosen)
          : { ...plain, active: plain.held },
      ) as [Standing, Standing];
      return {
        outside: answersIn(engine, [outer]),
        inside: answersIn(engine, [outer, inner]),
        contextual: answersIn(engine, [inner]),
      };
    });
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
    return this.#sessions.some(({ outside, inside, contextual }) =>
      layers.every((layer, depth) => {
        const plain = setter >= 0 && depth > setter ? inside : outside;
        return mayPass(
          layer,
          change((one) => (one.contextual ? contextual : plain)(one)),
        );
      }),
    );
  }
}

function subsetsOf(names: readonly string[]): string[][] {
  return names.reduce<string[][]>((sets, name) => sets.flatMap((set) => [set, [...set, name]]), [[]]);
}
