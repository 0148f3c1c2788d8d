export { AccountError, type Accounts } from './accounts.js';
export type { Count, Counters } from './counters.js';
export type { Marks } from './marks.js';
export { openStore, type Store } from './open.js';
export type { Charge, QuotaAccount, Quotas } from './quotas.js';
