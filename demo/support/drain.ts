import { once } from 'node:events';
import type { Server } from 'node:http';

/** How long requests that are under way get to end. */
const GRACE = 10_000;
const POLL_INTERVAL = 50;

/** Resolves when a SIGTERM or SIGINT has come and the server has finished its requests. A second signal ends the process. */
export async function drained(server: Server): Promise<void> {
  await new Promise<void>((resolve) => {
    const stop = (): void => {
      process.off('SIGTERM', stop).off('SIGINT', stop);
      resolve();
    };
    process.on('SIGTERM', stop).on('SIGINT', stop);
  });
  // A busy client would otherwise keep its connection for request after request.
  server.prependListener('request', (_req, res) => res.setHeader('Connection', 'close'));
  server.close();
  const polling = setInterval(() => server.closeIdleConnections(), POLL_INTERVAL);
  const deadline = setTimeout(() => server.closeAllConnections(), GRACE);
  await once(server, 'close');
  clearInterval(polling);
  clearTimeout(deadline);
}
