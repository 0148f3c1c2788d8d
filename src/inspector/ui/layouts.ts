import { useEffect, useState } from 'preact/hooks';
import type { Engine } from '../../diagram/geometry.js';

declare const ELK: new (options: { workerUrl: string }) => Engine;

let engine: Engine | undefined;

/** A layout, or why there is none. Both are missing until the first is ready. */
export interface Computed<Layout> {
  readonly layout?: Layout;
  readonly error?: string;
  /** The key of what was laid out, which lags behind while the next layout is on its way. */
  readonly key?: string;
}

/** Runs ELK in a worker whenever `key` changes. */
export function useLayout<Layout>(
  key: string,
  compute: (engine: Engine) => Promise<Layout>,
): Computed<Layout> {
  const [computed, setComputed] = useState<Computed<Layout>>({});
  useEffect(() => {
    let wanted = true;
    engine ??= new ELK({ workerUrl: 'elk-worker.js' });
    compute(engine).then(
      (layout) => wanted && setComputed({ layout, key }),
      (error: Error) => wanted && setComputed({ error: `This cannot be laid out: ${error.message}`, key }),
    );
    return () => {
      wanted = false;
    };
  }, [key]);
  return computed;
}
