import { useEffect, useState } from 'preact/hooks';

/** The inspector's four views. */
export const VIEWS = { live: 'Live', map: 'Site map', machine: 'Machine', simulate: 'Simulate' } as const;

/** What the fragment of the page's address selects: a view, and in it a trace or a node. */
export interface Address {
  readonly view: keyof typeof VIEWS;
  readonly id: string | undefined;
}

/** The link to a view. */
export function linkTo(view: Address['view'], id?: string): string {
  return id === undefined ? `#/${view}` : `#/${view}/${encodeURIComponent(id)}`;
}

function read(): Address {
  const [, view = '', id] = location.hash.split('/');
  try {
    if (Object.hasOwn(VIEWS, view))
      return { view: view as Address['view'], id: id ? decodeURIComponent(id) : undefined };
  } catch {
    // A broken link opens the first view.
  }
  return { view: 'live', id: undefined };
}

/** The current address. */
export function useAddress(): Address {
  const [address, setAddress] = useState(read);
  useEffect(() => {
    const update = (): void => setAddress(read());
    update();
    addEventListener('hashchange', update);
    return () => removeEventListener('hashchange', update);
  }, []);
  return address;
}
