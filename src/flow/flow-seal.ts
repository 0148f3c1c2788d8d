import { createCipheriv, createDecipheriv, createHmac, randomBytes } from 'node:crypto';
import { deserialize, serialize } from 'node:v8';
import type { Submission } from '../express/submission.js';
import type { Params } from '../model/visit.js';
import { withDeadline } from '../run/deadline.js';
import { usingStore } from '../run/store-failure.js';
import type { Flow } from './flow.js';
import type { FlowStore } from './flow-store.js';

/** A flow, with all that ties it to one node, one log-on and one version of the rules. */
export interface Envelope {
  readonly id: string;
  /** Ties the traces of a flow's requests together, if the site is observed. */
  readonly flowId: string | undefined;
  readonly issuedAt: number;
  readonly expiresAt: number;
  readonly node: string;
  readonly params: Params;
  readonly version: string;
  /** The session's log-on, and the subject's id, when it was issued. */
  readonly logOn: string | undefined;
  readonly subject: string | undefined;
  /** The session of a subject whom the application has logged on by itself, and for whom there is no `logOn`. */
  readonly session: string | undefined;
  readonly flow: Flow;
  readonly submission: Submission | undefined;
}

const FORMAT = 'v1.';
const SEALED_LIMIT = 64 * 1024;
const [SALT_SIZE, TAG_SIZE] = [24, 16];
/** Each envelope has a key of its own, so one nonce serves all, however many a flood of requests asks for. */
const NONCE = Buffer.alloc(12);

/** Seals flows, so that a browser can hold one and neither read nor change it, and keeps them single-use. */
export class Vault {
  readonly #store: FlowStore;
  readonly #timeLimit: number;
  #secret: string | undefined;

  constructor(store: FlowStore, timeLimit: number) {
    this.#store = store;
    this.#timeLimit = timeLimit;
  }

  /** Encrypts an envelope. It opens only with the same `binding`. */
  async seal(envelope: Envelope, binding: string): Promise<string> {
    const salt = randomBytes(SALT_SIZE);
    const cipher = createCipheriv('aes-256-gcm', await this.#keyFor(salt, binding), NONCE);
    const body = Buffer.concat([cipher.update(pack(envelope)), cipher.final()]);
    const sealed = FORMAT + Buffer.concat([salt, cipher.getAuthTag(), body]).toString('base64url');
    if (sealed.length <= SEALED_LIMIT) return sealed;
    throw new Error(
      `A flow of "${envelope.node}" is past 64 KB. Keep less in its machines' context and in notes.`,
    );
  }

  /** The envelope, unless it was changed, is of another format, or was sealed for another binding. */
  async open(sealed: unknown, binding: string): Promise<Envelope | undefined> {
    if (typeof sealed !== 'string' || !sealed.startsWith(FORMAT)) return undefined;
    const bytes = Buffer.from(sealed.slice(FORMAT.length), 'base64url');
    const key = await this.#keyFor(bytes.subarray(0, SALT_SIZE), binding);
    try {
      const decipher = createDecipheriv('aes-256-gcm', key, NONCE, { authTagLength: TAG_SIZE });
      decipher.setAuthTag(bytes.subarray(SALT_SIZE, SALT_SIZE + TAG_SIZE));
      return deserialize(
        Buffer.concat([decipher.update(bytes.subarray(SALT_SIZE + TAG_SIZE)), decipher.final()]),
      );
    } catch {
      return undefined;
    }
  }

  /** Uses up an envelope. Of all the requests that carry it, on any server, one gets true. */
  spend({ id, issuedAt }: Envelope, rememberUntil: number): Promise<boolean> {
    return this.#use((store) => store.spend(id, issuedAt, rememberUntil));
  }

  /** Holds an envelope over a redirect. */
  async park(envelope: Envelope, binding: string): Promise<void> {
    const sealed = await this.seal(envelope, binding);
    await this.#use((store) => store.park(envelope.id, sealed, envelope.expiresAt));
  }

  /** Takes a parked envelope, once. */
  async take(id: string, binding: string): Promise<Envelope | undefined> {
    const envelope = await this.open(await this.#use((store) => store.take(id)), binding);
    return envelope && envelope.expiresAt > Date.now() ? envelope : undefined;
  }

  async #keyFor(salt: Buffer, binding: string): Promise<Buffer> {
    this.#secret ??= await this.#use((store) => store.key());
    return createHmac('sha256', this.#secret)
      .update(`${salt.toString('hex')} ${binding}`)
      .digest();
  }

  #use<T>(work: (store: FlowStore) => Promise<T>): Promise<T> {
    return usingStore(() => withDeadline(work(this.#store), this.#timeLimit, 'A query'));
  }
}

function pack(envelope: Envelope): Buffer {
  try {
    return serialize(envelope);
  } catch (cause) {
    throw new Error(
      `A flow of "${envelope.node}" holds a function or another value that cannot outlive a request. Keep plain data in context and notes.`,
      { cause },
    );
  }
}
