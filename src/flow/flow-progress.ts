import { isDeepStrictEqual } from 'node:util';
import type { Pass } from '../run/pass.js';
import type { WovenNode } from '../weave/woven-site.js';
import { digest } from './digest.js';
import { type Flow, identifiedAs, type Reply } from './flow.js';
import { FlowPass } from './flow-pass.js';
import type { KeptRequest, Part, PartKey, RequestFlow } from './request-flow.js';

/** A node whose layers this request has run, and what they have left for a flow, or the error that keeping it brings. */
interface NodeRun extends PartKey {
  readonly woven: WovenNode;
  readonly subject: string | undefined;
  readonly flow: Flow | Error | undefined;
}

/** One request's way through its flow: the parts that it has brought, and the nodes that it has run so far. */
export class FlowProgress {
  readonly earlier: RequestFlow | undefined;
  /** Missing if the request follows a redirect, or confirms its kept form. */
  readonly reply: Reply | undefined;
  readonly runs: NodeRun[] = [];
  #unclaimed: readonly Part[];

  constructor(earlier?: RequestFlow, reply?: Reply) {
    this.earlier = earlier;
    this.reply = reply;
    this.#unclaimed = earlier?.parts ?? [];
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
    this.#unclaimed = this.#unclaimed.filter((one) => one !== part);
    return part;
  }

  /** Notes a pass that has ended. It keeps plain data alone, which lets the collector free the request early. */
  addRun(woven: WovenNode, pass: Pass): void {
    const { node, method, params, subject } = pass.setting.visit;
    this.runs.push({ woven, node, method, params, subject: subject?.id, flow: flowOf(pass) });
  }

  /** The parts of the next flow, which stops in the last node that was run. Those further on keep what they have done, but wait no longer. */
  toParts(): Part[] {
    const subject = this.runs.at(-1)?.subject;
    const parts = this.runs.flatMap(({ woven, node, method, params, flow }) => {
      if (flow instanceof Error) throw flow;
      return flow
        ? { node, method, params: { ...params }, version: versionOf(woven), ...identifiedAs(flow, subject) }
        : [];
    });
    return [...parts, ...this.#unclaimed.map((part) => ({ ...part, depth: undefined }))];
  }

  /** A kept request, with whoever the nodes have found to be sending it. */
  withSenders(request: KeptRequest): KeptRequest {
    const found = this.runs.flatMap(({ node, subject }) =>
      subject === undefined ? [] : [[node, subject] as const],
    );
    return { ...request, senders: new Map([...found, ...request.senders]) };
  }
}

/** Changes whenever the layers of a node, or their rules, do. */
export function versionOf({ layers }: WovenNode): string {
  return digest(...layers.map(({ fingerprint }) => fingerprint)).slice(0, 22);
}

/** What could not be kept is a fault only if a page comes after all. */
function flowOf(pass: Pass): NodeRun['flow'] {
  try {
    return pass instanceof FlowPass ? pass.toFlow() : undefined;
  } catch (error) {
    return error as Error;
  }
}
