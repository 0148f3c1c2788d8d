import type { NavigationNode } from '../model/declare.js';
import {
  blankSecrets,
  leaksSecret,
  mayBeSecretName,
  type SecretTest,
  secretsIn,
  secretTestOf,
  withoutSecrets,
} from '../model/secrets.js';
import type { Input, Subject } from '../model/visit.js';
import type { Cursor, Position } from '../run/cursor.js';
import type { PassSetting } from '../run/pass.js';
import { NOTHING } from '../run/visit-state.js';
import type { Step } from './flow.js';
import type { ReplyFields } from './reply-fields.js';
import { readsFields } from './resume-rules.js';

/** About how many characters a flow keeps for one check, of its fields, its notes or its context. */
const STEP_LIMIT = 8 * 1024;

/** How things stood when a step began. */
export interface StepStart {
  readonly earlier: Step | undefined;
  readonly fields: ReplyFields | undefined;
  readonly data: Position['data'];
  readonly notes: object;
  readonly subject: Subject | undefined;
  readonly context: string | undefined;
  readonly undos: number;
  readonly policyUses: number;
}

/** A step that has just been taken. */
export interface TakenStep extends Pick<Step, 'kind' | 'state' | 'event'> {
  readonly start: StepStart;
  /** Whether its state asks to be checked again. */
  readonly marked: boolean;
  /** How often the policy had been consulted when its event was known. */
  readonly policyUses: number;
  /** The step before it, if that was a promise too, whose output may have gone into this one. */
  readonly feeder?: Step | undefined;
}

/** What tells a request's secrets: the nodes that list them, and the forms that hold them. */
export interface Secrets {
  readonly nodes: readonly NavigationNode[];
  readonly forms: readonly unknown[];
}

/** Notes how things stand before a step. */
export function startOfStep(
  setting: PassSetting,
  { data }: Cursor,
  earlier?: Step,
  fields?: ReplyFields,
): StepStart {
  const { subject, context } = setting.visit;
  const { undoCount: undos, policyUses } = setting.inner;
  return { earlier, fields, data, notes: copyNotes(setting), subject, context, undos, policyUses };
}

/** The notes as they are now. */
export function copyNotes({ inner: { notes } }: PassSetting): object {
  return notes ? { ...notes } : NOTHING;
}

/** Writes down what a later request will need of a step. */
export function describeStep(
  taken: TakenStep,
  { visit, inner }: PassSetting,
  cursor: Cursor,
  secrets: Secrets,
): Step {
  const { start, state, event, feeder } = taken;
  const kind = taken.kind !== 'page' && inner.undoCount > start.undos ? 'undone' : taken.kind;
  const fields = keptFields(kind, taken, secrets);
  const decided = readsFields(fields);
  const recheck = taken.marked || inner.policyUses > start.policyUses || feeder?.recheck;

  const { data } = cursor;
  const context = changes(start.data?.context ?? NOTHING, data?.context ?? NOTHING);
  const left = changes(start.notes, inner.notes ?? NOTHING);
  const notes = keptNotes(left, secrets);
  // What cannot be asked again is kept whatever it is, and sealing says if that fails.
  const mustKeep = decided || kind === 'lasting';
  const keepsNotes = mustKeep || fits(notes);
  const keepsContext = decided || (fits(context) && !leaks(context, secrets));
  const isWhole =
    keepsContext && keepsNotes && Object.keys(notes ?? NOTHING).length === Object.keys(left).length;
  return {
    kind,
    state,
    event,
    ...fields,
    ...(kind === 'undone' && { from: { state, data: start.data, notes: undefined } }),
    ...(keepsContext && { to: { state: cursor.state.path, data: data && { ...data, context } } }),
    ...(keepsNotes && notes && { notes }),
    ...(!isWhole && kind !== 'lasting' && { partial: true }),
    ...(visit.context !== start.context && visit.context !== undefined && { context: visit.context }),
    ...(recheck && { recheck, recheckContext: kind === 'promise' || inner.policyUses > taken.policyUses }),
    ...(visit.subject !== start.subject && { identifies: true }),
    ...(!start.subject && { anonymous: true }),
  };
}

/** The notes that a flow may keep, if there are any. */
export function keptNotes(notes: Input, secrets: Secrets): Input | undefined {
  const kept = Object.entries(withoutSecrets(notes, secretTestOf(secrets.nodes))).filter(
    ([, note]) => !leaks(note, secrets),
  );
  return kept.length > 0 ? Object.fromEntries(kept) : undefined;
}

/** Whether a secret of this request has been copied into some data. */
export function leaks(data: unknown, { nodes, forms }: Secrets, earlier?: unknown): boolean {
  const isSecret = secretTestOf(nodes);
  return forms.some((form) => form && leaksSecret(form as Input, earlier, data, isSecret));
}

/** The properties of an object that differ from an earlier copy of it. */
export function changes(before: object, after: object): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(after).filter(([key, value]) => value !== Reflect.get(before, key)),
  );
}

function keptFields(
  kind: Step['kind'],
  { start, feeder }: TakenStep,
  { nodes }: Secrets,
): Pick<Step, 'fields' | 'lacksField'> {
  const read = start.fields?.read;
  const holds = (isSecret: SecretTest): boolean => secretsIn(read, isSecret).length > 0;
  if (kind === 'undone') {
    if (start.earlier?.kind === 'undone')
      return { fields: start.earlier.fields, lacksField: start.earlier.lacksField };
    const isSecret = secretTestOf(nodes);
    return read ? { fields: blankSecrets(read, isSecret), lacksField: holds(isSecret) } : {};
  }
  const fields = { ...feeder?.fields, ...read };
  if (!feeder?.lacksField && Object.keys(fields).length === 0)
    return read && kind === 'lasting' ? { fields } : {};
  // A lasting effect never runs again, and a check can do without, so in doubt nothing is kept for them.
  const lacks =
    feeder?.lacksField || kind === 'lasting' || holds(secretTestOf(nodes, mayBeSecretName)) || !fits(fields);
  return lacks ? { lacksField: true } : { fields };
}

/** Whether a value is small, and comes out of a sealed flow as it went in. */
function fits(value: unknown): boolean {
  let room = STEP_LIMIT;
  const pending = new Set([value]);
  for (const item of pending) {
    room -= typeof item === 'string' ? item.length : 8;
    if (room < 0 || typeof item === 'function' || typeof item === 'symbol') return false;
    if (typeof item !== 'object' || item === null || item instanceof Date) continue;
    if (![Object.prototype, Array.prototype, null].includes(Object.getPrototypeOf(item))) return false;
    for (const [key, inner] of Object.entries(item)) {
      room -= key.length;
      pending.add(inner);
    }
  }
  return true;
}
