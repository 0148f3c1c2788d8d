export { type AdminOptions, admin } from './admin.js';
