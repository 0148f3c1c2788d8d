import type { Input } from '../model/visit.js';
import type { LayerData } from '../weave/transition-resolver.js';

/** Where one layer's machine stands. */
export interface Position {
  readonly state: string;
  readonly data?: LayerData | undefined;
}

/** One answer on a layer's way: of a page, an effect, or anything that a page's fields decided. */
export interface Entry {
  readonly state: string;
  readonly event: string;
  /** For a page, or an effect with an undo: what the machine held there. */
  readonly from?: LayerData | undefined;
  /** For a page: the names of its fields. */
  readonly names?: readonly string[];
  /** Where it led, if a page's fields decided that. The fields themselves are not kept. */
  readonly to?: Position | undefined;
  /** Set if it registered an undo: the fields that it read, and whether a secret is missing from them. */
  readonly redo?: { readonly input: Input | undefined; readonly lacksSecret: boolean };
  /** Whether it ran before its layer had identified the visitor. */
  readonly anonymous?: boolean;
  /** What it left in `notes`. */
  readonly notes?: Readonly<Record<string, unknown>> | undefined;
}

/** What a flow remembers of one layer. */
export interface LayerRecord {
  /** The id of the subject for whom the entries hold. */
  readonly subject: string | undefined;
  /** If the layer ran for an anonymous visitor: as whom an inner layer then identified that visitor. */
  readonly laterSubject?: string | undefined;
  readonly passed: boolean;
  readonly entries: readonly Entry[];
}

/** The layer that waits at a page. */
export interface Waiting extends Position {
  readonly depth: number;
  /** What the layer had left in `notes` by then. */
  readonly notes: Readonly<Record<string, unknown>> | undefined;
  readonly subject: string | undefined;
}

/** All that a visit carries from one request to the next. It is plain data. */
export interface Flow {
  /** By depth. */
  readonly records: readonly (LayerRecord | undefined)[];
  readonly waiting?: Waiting | undefined;
}

/** A visitor's answer to the page that waits. */
export interface Reply {
  readonly event: string;
  readonly input: Input;
}

/** A layer's record, if it holds for this subject. */
export function recordFor(
  record: LayerRecord | undefined,
  subject: string | undefined,
): LayerRecord | undefined {
  return record && (record.subject === subject || (subject !== undefined && record.laterSubject === subject))
    ? record
    : undefined;
}

/** The contexts that a flow holds. */
export function contextsIn(flow: Flow | undefined): unknown[] {
  const entries = flow?.records.flatMap((record) => record?.entries ?? []) ?? [];
  const kept = entries.map(({ to, from }) => [to?.data?.context, from?.context]);
  return [flow?.waiting?.data?.context, kept];
}

/** The properties of an object that differ from an earlier copy of it. */
export function changes(before: object, after: object): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(after).filter(([key, value]) => value !== Reflect.get(before, key)),
  );
}
