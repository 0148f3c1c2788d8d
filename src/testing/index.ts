export { replay } from './replay.js';
export { type Visitor, type VisitorOptions, visitor } from './visitor.js';
