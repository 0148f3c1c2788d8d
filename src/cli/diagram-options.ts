/** The formats in which a diagram can be printed. */
export const FORMATS = ['svg', 'mermaid', 'json'] as const;

/** The options of `gateweave diagram`. */
export interface DiagramOptions {
  readonly node?: string;
  readonly format: (typeof FORMATS)[number];
}
