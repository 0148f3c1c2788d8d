import type { TraceResult, TraceStep } from './trace.js';

/** What is known of a request when it has ended. */
export interface Outcome {
  readonly node: string;
  readonly result: TraceResult;
  readonly status: number | undefined;
  readonly steps: readonly TraceStep[];
  /** What the guards on the way to the last step said. */
  readonly guards: string | undefined;
  /** A cause that is not in the steps, as the end of a sentence. */
  readonly cause: string | undefined;
}

const AND = new Intl.ListFormat('en-GB');

/** One sentence on why a request ended as it did. */
export function reasonFor(outcome: Outcome): string {
  const undone = new Set(
    outcome.steps.filter((step) => step.undone).map(({ layer, state }) => `${layer}.${state}`),
  );
  const undoing = undone.size > 0 ? `; ${AND.format(undone)} ${undone.size > 1 ? 'were' : 'was'} undone` : '';
  const stuck = outcome.steps
    .filter(({ kind, error }) => kind === 'undo' && error !== undefined)
    .map(({ layer, state }) => `${layer}.${state}`);
  const failing = stuck.length > 0 ? `; the undo of ${AND.format(stuck)} failed` : '';
  return `${mainClause(outcome).replace(/\.$/, '')}${undoing}${failing}.`;
}

function mainClause({ node, result, status, steps, guards, cause }: Outcome): string {
  const path = steps.filter(({ kind }) => kind !== 'undo');
  const last = path.at(-1);
  const passed = path
    .filter(({ kind, layer }) => kind === 'goal' && layer !== node)
    .map(({ layer }) => layer);
  if (result === 'failed') {
    if (!last?.error) return `The request for ${node} failed: ${cause}`;
    return `${last.kind === 'goal' ? `The handler of ${node}` : `${last.layer}.${last.state}`} failed: ${cause}`;
  }
  if (cause !== undefined || !last) {
    if (result === 'redirected') return `The visitor was redirected, because ${cause}`;
    return `Gateweave ${result === 'waiting' ? 'asks the visitor' : `answered ${status}`}: ${cause}`;
  }
  if (result === 'redirected')
    return `${last.layer} reached ${last.state} after the visitor's reply, and the flow goes on after a redirect`;
  if (result === 'waiting')
    return `${last.layer} waits for the visitor at ${last.state}, because ${[decision(path, guards !== undefined), guards].filter(Boolean).join(' and ')}`;
  if (result === 'refused')
    return `${last.layer} refused with ${status} at ${last.state}, because ${[decision(path, guards !== undefined), guards].filter(Boolean).join(' and ')}`;
  if (status !== undefined && status >= 400)
    return `Every layer passed, but the handler of ${node} answered ${status}`;
  if (passed.length > 0) return `${node} was shown, because ${AND.format(passed)} reached OK`;
  return `${node} was shown, because ${path.length > 1 || last.via.length > 0 ? 'its own machine reached Showing' : 'it is public'}`;
}

function decision(path: readonly TraceStep[], guarded: boolean): string | undefined {
  const [before, last] = [path.at(-2), path.at(-1)];
  if (last?.event !== undefined) return `no guard let “${last.event}” through`;
  if (!before?.event || before.layer !== last?.layer) return guarded ? undefined : 'its machine starts there';
  if (before.kind === 'invoke')
    return `the promise in ${before.state} ${before.error === undefined ? 'resolved' : `was rejected (${before.error})`}`;
  return before.kind === 'page'
    ? `the visitor sent “${before.event}”`
    : `${before.state} answered “${before.event}”`;
}
