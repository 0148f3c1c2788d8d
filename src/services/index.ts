export { currentAccess, currentSubject, runAs } from './current.js';
export { type MethodRule, type Protected, protect, type ServiceRules } from './protect.js';
