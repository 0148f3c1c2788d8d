import { useEffect, useState } from 'preact/hooks';
import type { SiteModel } from '../../diagram/model.js';
import type { Trace } from '../../trace/trace.js';

/** What the server has told so far. */
export interface Feed {
  readonly site: SiteModel | undefined;
  /** Oldest first. */
  readonly traces: readonly Trace[];
  readonly connection: 'connecting' | 'live' | 'offline' | 'refused';
}

interface Batch {
  readonly epoch: string;
  readonly capacity: number;
  readonly next: number;
  readonly more: boolean;
  readonly traces: Trace[];
}

const INTERVAL = 400;

async function get<T>(path: string): Promise<T> {
  const response = await fetch(path, {
    headers: { Accept: 'application/json' },
    signal: AbortSignal.timeout(10_000),
  });
  if (!response.ok) throw response;
  return response.json();
}

/**
 * Follows the server for as long as the page is open. It asks again and again, because a held connection would
 * take one of the few that the browser allows the application, and would outlast a log-off.
 */
export function useFeed(): Feed {
  const [feed, setFeed] = useState<Feed>({ site: undefined, traces: [], connection: 'connecting' });
  useEffect(() => {
    let [epoch, next] = ['', 0];
    const poll = async (): Promise<number> => {
      const batch = await get<Batch>(`traces.json?after=${next}`);
      if (batch.epoch !== epoch) {
        // After a restart the rules may differ, and the old traces would be drawn on the wrong machines.
        const site = await get<SiteModel>('site.json');
        [epoch, next] = [batch.epoch, 0];
        setFeed({ site, traces: [], connection: 'connecting' });
        return 0;
      }
      next = batch.next;
      setFeed((old) =>
        batch.traces.length === 0 && old.connection === 'live'
          ? old
          : {
              ...old,
              traces: [...old.traces, ...batch.traces].slice(-batch.capacity),
              connection: batch.more ? old.connection : 'live',
            },
      );
      return batch.more ? 0 : INTERVAL;
    };
    const loop = async (): Promise<void> => {
      const delay = await poll().catch((error: unknown) => {
        setFeed((old) => ({
          ...old,
          connection: error instanceof Response && error.status < 500 ? 'refused' : 'offline',
        }));
        return 5 * INTERVAL;
      });
      setTimeout(loop, delay);
    };
    void loop();
  }, []);
  return feed;
}
