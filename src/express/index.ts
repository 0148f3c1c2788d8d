export { BadCredentials } from './challenge.js';
export { failures } from './failures.js';
export { guard } from './guard.js';
export { replies } from './replies.js';
export { returnTo } from './return-to.js';
export { router } from './router.js';
export type { RouterOptions } from './router-options.js';
