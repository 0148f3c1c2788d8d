export { type RestrictedTable, restrictedTable } from './restricted-table.js';
export type { TableShape } from './shape.js';
