import type { Counterexample } from './counterexample.js';

/** Something that is wrong with a site, or with a claim about it. */
export interface Finding {
  /** Its kind and its place, such as `unlinked Webhook`. It stays the same while the finding does. */
  readonly id: string;
  readonly kind:
    | 'weave'
    | 'never-shown'
    | 'unreached'
    | 'dead-end'
    | 'loop'
    | 'unlinked'
    | 'unprotected'
    | 'uncovered-route'
    | 'shadowed-rule'
    | 'refused-rule'
    | 'broken-claim'
    | 'invalid-claim';
  readonly message: string;
  /** The states that it is about, each as `Layer.State`. */
  readonly states: readonly string[];
  /** Missing only where there is no run: for a bad declaration, a route without a node, or in a layer that nothing reaches. */
  readonly counterexample?: Counterexample;
}

/** What `verify` gives. It is plain JSON. */
export interface Verification {
  readonly version: 1;
  /** Whether there is no finding, and no bound was hit. */
  readonly ok: boolean;
  readonly findings: readonly Finding[];
  /** The findings that the claims accept, each with its reason. */
  readonly accepted: readonly (Finding & { readonly because: string })[];
  /** Each claim in words. It is `undecided` if a bound was hit, or if a route under its path has no node. */
  readonly claims: readonly {
    /** Its place in `claims`, from 1. */
    readonly number: number;
    readonly text: string;
    readonly status: 'proved' | 'broken' | 'invalid' | 'undecided';
  }[];
  /** Where a bound was hit. */
  readonly bounds: readonly string[];
  /** Where the model is wider than the site, and which aspects are switched off. */
  readonly notes: readonly string[];
  readonly explored: { readonly nodes: number; readonly layers: number; readonly roles: number };
}

/** Makes a finding about a place. */
export function finding(
  kind: Finding['kind'],
  place: string,
  message: string,
  states: readonly string[] = [],
  counterexample?: Counterexample,
): Finding {
  return { id: `${kind} ${place}`, kind, message, states, ...(counterexample && { counterexample }) };
}
