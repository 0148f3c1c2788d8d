export type { RouterOptions } from './gate.js';
export { guard } from './guard.js';
export { router } from './router.js';
export { returnTo } from './url.js';
