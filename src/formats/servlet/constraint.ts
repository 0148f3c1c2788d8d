import type { Audience } from './audience.js';

/** Who may use each method at the addresses of a URL pattern. Any other method is denied. */
export interface Constraint {
  readonly pattern: string;
  readonly nodes: readonly string[];
  readonly methods: ReadonlyMap<string, Audience>;
}
