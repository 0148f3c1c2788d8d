export { guard } from './guard.js';
export { router } from './router.js';
export type { RouterOptions } from './router-options.js';
export { returnTo } from './url.js';
