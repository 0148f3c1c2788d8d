/** How a request ended. `redirected` means that its flow goes on, or starts again, in the next request. */
export type TraceResult = 'shown' | 'waiting' | 'refused' | 'redirected' | 'failed';

/** A state in which a request rested, or an undo that ran for it. */
export interface TraceStep {
  readonly layer: string;
  /** The state's path within its layer. For an undo, that of the state which registered it. */
  readonly state: string;
  readonly kind: 'check' | 'effect' | 'invoke' | 'page' | 'final' | 'goal' | 'passing' | 'undo';
  /** The ids of the transitions that led here. */
  readonly via: readonly string[];
  /** In milliseconds. */
  readonly duration: number;
  /** The event by which the state was left, if it was. */
  readonly event?: string;
  /** Whether that event came from an earlier request of the flow, so that nothing ran. */
  readonly recalled?: boolean;
  /** Whether what the state did was undone. */
  readonly undone?: boolean;
  readonly error?: string;
}

/** What one request did. It is plain JSON, and its secrets are removed. */
export interface Trace {
  readonly id: string;
  /** The same for all the requests of a flow. */
  readonly flow: string;
  /** Milliseconds since 1970. */
  readonly startedAt: number;
  readonly duration: number;
  readonly node: string;
  readonly layers: readonly string[];
  /** The id of the subject at the end of the request. */
  readonly subject?: string;
  /** Missing for `site.visit`. `status` is missing if the client left before the response. */
  readonly request?: { readonly method: string; readonly url: string; readonly status?: number };
  readonly result: TraceResult;
  /** One sentence on why it ended as it did, and then the policy's grounds if that refused. */
  readonly reason: string;
  readonly steps: readonly TraceStep[];
  /** The visit's subject, parameters, query, input and notes, cut short, and the names of a reply's fields. */
  readonly data: Readonly<Record<string, unknown>>;
}
