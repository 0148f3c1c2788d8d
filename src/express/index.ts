export { failures } from './failures.js';
export { guard } from './guard.js';
export { replies } from './replies.js';
export { router } from './router.js';
export type { RouterOptions } from './router-options.js';
export { returnTo } from './url.js';
