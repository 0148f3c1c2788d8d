import { isDeepStrictEqual } from 'node:util';
import { serialize } from 'node:v8';
import type { Pass } from '../run/pass.js';
import type { WovenNode } from '../weave/woven-site.js';
import { digest } from './digest.js';
import { type Flow, identifiedAs, type Reply, type Step } from './flow.js';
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

  /** Hands out a router's or guard's part, once. A node that is met twice has two. */
  claim({ node, method, params }: PartKey): Part | undefined {
    const part = this.#unclaimed.find(
      (one) => one.node === node && one.method === method && isDeepStrictEqual(one.params, { ...params }),
    );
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
        ? {
            node,
            method,
            params: { ...params },
            version: versionOf(woven),
            ...identifiedAs(flow.depth === undefined ? withoutLiveNotes(flow) : flow, subject),
          }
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

/** A guard that has been passed may have left a logger or the like in its notes. That is no reason to fail a later guard's page. */
function withoutLiveNotes({ records }: Flow): Flow {
  const canBeCopied = ([, note]: [string, unknown]): boolean => {
    try {
      return serialize(note).length > 0;
    } catch {
      return false;
    }
  };
  const clean = (step: Step): Step =>
    step.notes
      ? { ...step, notes: Object.fromEntries(Object.entries(step.notes).filter(canBeCopied)) }
      : step;
  return { records: records.map((record) => record && { ...record, steps: record.steps.map(clean) }) };
}

/** What could not be kept is a fault only if a page comes after all. */
function flowOf(pass: Pass): NodeRun['flow'] {
  try {
    return pass instanceof FlowPass ? pass.toFlow() : undefined;
  } catch (error) {
    return error as Error;
  }
}
