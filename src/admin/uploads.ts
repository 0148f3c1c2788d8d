import { Busboy, type BusboyHeaders } from '@fastify/busboy';
import type { Request } from 'express';
import { randomId } from '../flow/digest.js';
import { LARGEST_FILE, refuseLarge } from '../formats/decode.js';
import type { Source } from '../formats/source.js';
import { refusePolicy } from '../policy/policy-error.js';
import { usingStore } from '../run/store-failure.js';
import type { ConsoleRequest } from './console-request.js';

/** A file from a form. */
export interface Upload {
  readonly name: string;
  readonly bytes: Buffer;
  readonly replace: boolean;
  /** The revision at which the form was opened or, if its name tells, the file was downloaded. */
  readonly seen: string;
}

/** A file that has been read and checked, and waits to be saved. */
export interface PendingImport {
  readonly name: string;
  readonly source: Source;
  readonly replace: boolean;
}

/** What a form adds to its file. */
const FORM_OVERHEAD = 16 * 1024;
const PENDING_LIFETIME = 30 * 60_000;

/** Reads the one file of a multipart form, and stops at the limit. */
export async function readUpload(req: Request): Promise<Upload> {
  refuseLarge(Number(req.headers['content-length'] ?? 0) - FORM_OVERHEAD);
  if (!req.is('multipart/form-data') || req.readableEnded)
    refusePolicy(
      'No file arrived. Choose one. If you did, another multipart parser has taken it: mount the console before that.',
    );
  const chunks: Buffer[] = [];
  let name = '';
  const fields = new Map<string, string>();
  const outcome = await new Promise<'whole' | 'large' | 'broken'>((resolve) => {
    const parser = new Busboy({
      headers: req.headers as BusboyHeaders,
      limits: { files: 1, fields: 20, fieldSize: 100, fileSize: LARGEST_FILE + 1 },
    });
    parser.on('field', (field, value) => fields.set(field, value));
    parser.on('file', (_field, file, filename) => {
      name = filename;
      file
        .on('data', (chunk: Buffer) => chunks.push(chunk))
        .on('limit', () => resolve('large'))
        .on('error', () => resolve('broken'));
    });
    parser.on('finish', () => resolve('whole')).on('error', () => resolve('broken'));
    req.on('close', () => req.complete || resolve('broken')).pipe(parser);
  }).catch(() => 'broken');
  if (outcome === 'large') refuseLarge(Number.POSITIVE_INFINITY);
  if (outcome === 'broken' || !name)
    refusePolicy('The file did not arrive whole. Choose it, and send it again.');
  return {
    name,
    bytes: Buffer.concat(chunks),
    replace: fields.has('replace'),
    seen: /^(?:policy|assignments)-(\d+)[ .]/.exec(name)?.[1] ?? fields.get('seen') ?? '',
  };
}

const keyOf = ({ author }: ConsoleRequest, uploadId: string): string =>
  JSON.stringify(['console import', author, uploadId]);

/** Keeps an import in the store between its review and its saving, which may reach another process. */
export async function parkImport(request: ConsoleRequest, pending: PendingImport): Promise<string> {
  const uploadId = randomId();
  await usingStore(() =>
    request.store.flows.park(
      keyOf(request, uploadId),
      JSON.stringify({ version: 1, ...pending }),
      Date.now() + PENDING_LIFETIME,
    ),
  );
  return uploadId;
}

/** Hands over a parked import, once, and only to the administrator who sent it. */
export async function takeImport(request: ConsoleRequest, uploadId: string): Promise<PendingImport> {
  const pending = JSON.parse(
    (await usingStore(() => request.store.flows.take(keyOf(request, uploadId)))) ?? '{}',
  );
  return pending.version === 1
    ? pending
    : refusePolicy(
        'This file is no longer waiting: it was saved already, or 30 minutes have passed. Look at the history, or send it again.',
      );
}
