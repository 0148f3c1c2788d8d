import { createActor, toPromise } from 'xstate';
import type { Input } from '../model/visit.js';
import type { Invocation } from '../weave/transition-resolver.js';
import { withDeadline } from './deadline.js';

/** Runs an invoked promise, and gives the event with which XState reports its end. A time-out rejects. */
export async function runInvocation(
  { id, logic, input }: Invocation,
  timeLimit: number,
  state: string,
): Promise<Input & { type: string }> {
  const actor = createActor(logic, { input });
  const ended = toPromise(actor).then(
    (output: unknown) => ({ type: `xstate.done.actor.${id}`, actorId: id, output }),
    (error: unknown) => ({ type: `xstate.error.actor.${id}`, actorId: id, error }),
  );
  actor.start();
  try {
    return await withDeadline(ended, timeLimit, `The promise invoked in ${state}`);
  } finally {
    actor.stop();
  }
}
