import { isDeepStrictEqual } from 'node:util';
import type { Pass } from '../run/pass.js';
import type { WovenNode } from '../weave/woven-site.js';
import { digest } from './digest.js';
import { identifiedAs, type Reply } from './flow.js';
import { FlowPass } from './flow-pass.js';
import type { KeptRequest, Part, PartKey, RequestFlow } from './request-flow.js';

/** A node whose layers this request has run. */
export interface NodeRun {
  readonly woven: WovenNode;
  readonly key: PartKey;
  readonly pass: Pass;
}

/** One request's way through its flow: the parts that it has brought, and the nodes that it has run so far. */
export class FlowProgress {
  readonly earlier: RequestFlow | undefined;
  /** Missing if the request follows a redirect, or confirms its kept form. */
  readonly reply: Reply | undefined;
  readonly runs: NodeRun[] = [];
  readonly #unclaimed: Part[];

  constructor(earlier?: RequestFlow, reply?: Reply) {
    this.earlier = earlier;
    this.reply = reply;
    this.#unclaimed = earlier ? [...earlier.parts] : [];
  }

  /** Whether the reply has yet to reach the node that waits for it. */
  get isUndelivered(): boolean {
    return this.reply !== undefined && this.#unclaimed.some(({ depth }) => depth !== undefined);
  }

  /** The part that a router or guard would get. A node that is met twice has two. */
  find({ node, method, params }: PartKey): Part | undefined {
    return this.#unclaimed.find(
      (part) => part.node === node && part.method === method && isDeepStrictEqual(part.params, { ...params }),
    );
  }

  /** Hands out a part, once. */
  claim(key: PartKey): Part | undefined {
    const part = this.find(key);
    if (part) this.#unclaimed.splice(this.#unclaimed.indexOf(part), 1);
    return part;
  }

  /** The parts of the next flow, which stops in the last node that was run. Those further on keep what they have done, but wait no longer. */
  toParts(): Part[] {
    const last = this.runs.at(-1) as NodeRun;
    const subject = last.pass.setting.visit.subject?.id;
    const parts = this.runs.flatMap(({ woven, key, pass }) => {
      if (!(pass instanceof FlowPass)) return [];
      const flow = identifiedAs(pass.toFlow(), subject);
      return { ...key, params: { ...key.params }, version: versionOf(woven), ...flow };
    });
    return [...parts, ...this.#unclaimed.map((part) => ({ ...part, depth: undefined }))];
  }

  /** A kept request, with whoever the nodes have found to be sending it. */
  withSenders(request: KeptRequest): KeptRequest {
    const found = this.runs.flatMap(({ key, pass }) => {
      const { subject } = pass.setting.visit;
      return subject ? [[key.node, subject.id] as const] : [];
    });
    return { ...request, senders: new Map([...found, ...request.senders]) };
  }
}

/** Changes whenever the layers of a node, or their rules, do. */
export function versionOf({ layers }: WovenNode): string {
  return digest(...layers.map(({ fingerprint }) => fingerprint)).slice(0, 22);
}
