export { type InspectorOptions, inspector } from './inspector.js';
export { bridgeToStately } from './stately.js';
