export type { DecisionPointOptions, ResourceSource } from './options.js';
export { decisionPoint } from './router.js';
