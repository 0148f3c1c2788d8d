import type { Kysely } from 'kysely';

/** Times are milliseconds since 1970. A row whose `expires_at` has passed is ignored, and later swept. */
export interface Tables {
  gateweave_version: { id: number; version: number };
  gateweave_secrets: { name: string; value: string };
  gateweave_accounts: {
    id: string;
    password_hash: string;
    attributes: string;
    disabled: number;
    stamp: string;
  };
  gateweave_sessions: { id: string; data: string | null; expires_at: number };
  gateweave_flows: { id: string; sealed: string | null; expires_at: number };
  gateweave_counters: { name: string; count: number; expires_at: number };
  gateweave_charges: {
    quota: string;
    subject: string;
    item: string;
    cost: number;
    holds: number;
    expires_at: number;
  };
  gateweave_marks: { scope: string; subject: string; value: string; expires_at: number };
  gateweave_policy: { id: string; revision: number; stamp: string; document: string };
  gateweave_policy_changes: {
    revision: number;
    made_at: number;
    author: string;
    note: string;
    summary: string;
    difference: string;
  };
  gateweave_integrity: { id: string; revision: number; entry: string };
  gateweave_views: { owner: string; object: string; data: string };
  gateweave_audit: {
    id: string;
    made_at: number;
    kind: string;
    actor: string;
    summary: string;
    details: string;
    expires_at: number;
  };
}

/** A connection to the store, or a transaction on it. */
export type Database = Kysely<Tables>;

/** The tables that are swept. */
export const EXPIRING = [
  'gateweave_sessions',
  'gateweave_flows',
  'gateweave_counters',
  'gateweave_charges',
  'gateweave_marks',
  'gateweave_audit',
] as const;

/** The `expires_at` of a row that is kept for good. */
export const NEVER = Number.MAX_SAFE_INTEGER;
