import type { Input } from '../model/visit.js';
import type { Position } from '../run/cursor.js';

/** A page as the visitor saw it: the machine's place, and what its layer had left in `notes` by then. */
export interface Question extends Position {
  readonly notes: Input | undefined;
}

/**
 * One move on a layer's way. An invoked promise is a `promise`, an effect with no undo is `lasting`, and whatever registered an
 * undo is `undone`. A `retry` came back from a page to an undone step, whose run it shares.
 */
export interface Step {
  readonly kind: 'start' | 'check' | 'promise' | 'page' | 'lasting' | 'undone' | 'retry';
  readonly state: string;
  readonly event: string;
  /** For a page or an undone step: where it began. */
  readonly from?: Question;
  /** Where it led, with only that part of the context which it changed. */
  readonly to?: Position;
  /** What it left in `notes`, and in `visit.context`. */
  readonly notes?: Input;
  readonly context?: string;
  /** Whether it left something in its notes or its machine's context that a flow cannot hold. */
  readonly partial?: boolean;
  /** For a page: the names of its fields. */
  readonly names?: readonly string[];
  /** The values that it read from the last page, and whether one is left out, as a password is. */
  readonly fields?: Input;
  readonly lacksField?: boolean;
  /** Whether it consulted the policy or is marked `recheck`, and whether that may have gone into its machine's context. */
  readonly recheck?: boolean;
  readonly recheckContext?: boolean;
  /** Whether it set `visit.subject`. */
  readonly identifies?: boolean;
  /** Whether the visitor was anonymous when it began. */
  readonly anonymous?: boolean;
  /** Whether a lasting effect has followed it in its layer. */
  readonly settled?: boolean;
}

/** What a flow remembers of one layer. */
export interface LayerRecord {
  /** The id of the subject for whom the steps hold. */
  readonly subject: string | undefined;
  /** If the layer ran for an anonymous visitor: as whom a later layer then identified that visitor. */
  readonly laterSubject?: string | undefined;
  readonly steps: readonly Step[];
  /** The lasting effects of an earlier way that this one has not come to. They do not run again if a later one does. */
  readonly bypassed?: readonly Step[];
  /** The page at which it stopped. Without one, it has reached its goal. */
  readonly waiting?: Question | undefined;
}

/** All that a node's layers carry from one request to the next. It is plain data. */
export interface Flow {
  /** By depth. */
  readonly records: readonly (LayerRecord | undefined)[];
  /** The depth of the layer that waits, or that the last reply has just passed. */
  readonly depth?: number | undefined;
}

/** A visitor's answer to the page that waits. */
export interface Reply {
  readonly event: string;
  readonly input: Input;
}

/** Whether a layer's record holds for this subject. */
export function holdsFor(record: LayerRecord | undefined, subject: string | undefined): boolean {
  return (
    record !== undefined &&
    (record.subject === subject || (subject !== undefined && record.laterSubject === subject))
  );
}

/** The flow, with word for the anonymous layers that have just run of who the visitor has turned out to be. */
export function identifiedAs(flow: Flow, subject: string | undefined): Flow {
  const records = Array.from(flow.records, (record, depth) =>
    record && record.subject === undefined && depth <= (flow.depth ?? depth)
      ? { ...record, laterSubject: subject }
      : record,
  );
  return { ...flow, records };
}

/** The machines' contexts that a flow holds. */
export function contextsIn(flow: Flow | undefined): unknown[] {
  return (flow?.records ?? []).flatMap((record) =>
    [record?.waiting, ...(record?.steps ?? []).flatMap(({ from, to }) => [from, to])].map(
      (position) => position?.data?.context,
    ),
  );
}
