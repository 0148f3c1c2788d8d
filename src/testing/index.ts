export { type Visitor, type VisitorOptions, visitor } from './visitor.js';
