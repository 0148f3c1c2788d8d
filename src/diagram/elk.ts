import type { Engine } from './geometry.js';

let loading: Promise<Engine> | undefined;

/** ELK in this thread. It is large, so it is loaded on first use. */
export const engine: Engine = {
  async layout(graph) {
    loading ??= import('elkjs/lib/elk.bundled.js').then(
      ({ default: Elk }) => new (Elk as unknown as new () => Engine)(),
    );
    return (await loading).layout(graph);
  },
};
