import { isIPv6 } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Awaitable, Subject, Visit } from 'gateweave';
import type { Counters } from 'gateweave/store';
import { beginAttempt, counterName, type Rule } from './throttle.js';

/** An application's users. `store.accounts` is one of these. */
export interface Users {
  /** The user with this id, unless disabled. If its `sessionStamp` attribute changes, its sessions end. */
  find(id: string): Awaitable<Subject | undefined>;
  /** The user with this name and password, unless disabled. */
  verify(name: string, password: string): Awaitable<Subject | undefined>;
}

const MINUTE = 60_000;
const KNOWN_BROWSER_LIFETIME = 180 * 24 * 60 * MINUTE;
/** Every failure takes at least this long, so that a look-up which is quick for an unknown name tells nothing. */
const FAILURE_TIME = 400;

/** Tries the `username` and `password` of a visit, under the throttle. */
export async function tryPassword(
  { input, client, now }: Visit,
  users: Users,
  counters: Counters,
): Promise<{ subject?: Subject; retryAt?: Date }> {
  const { username, password } = input;
  if (typeof username !== 'string' || typeof password !== 'string' || !username || !password) return {};
  const account = username.normalize('NFKC').trim().toLowerCase().replace(/[‘’]/g, "'");
  const known = counterName(['known browser', account, client.browser]);
  const isKnown = client.browser !== undefined && (await counters.read(known, now())) > 0;
  const attempt = await beginAttempt(
    counters,
    isKnown ? ownerRules(known) : strangerRules(account, client.address),
    now(),
  );
  if (attempt.retryAt) return attempt;

  const started = performance.now();
  const subject = await users.verify(username, password);
  if (!subject) return sleep(Math.max(0, started + FAILURE_TIME - performance.now()), {});
  await attempt.succeed();
  if (client.browser) await counters.increment(known, KNOWN_BROWSER_LIFETIME, now());
  return { subject };
}

/** A browser that has logged on to an account has a counter of its own, which no stranger can fill. */
function ownerRules(browser: string): Rule[] {
  return [{ key: ['log-on', browser], most: 10, window: 5 * MINUTE, forgives: true }];
}

function strangerRules(account: string, address: string | undefined): Rule[] {
  const network = address && networkOf(address);
  return [
    { key: ['log-on from', network], most: 100, window: 5 * MINUTE },
    { key: ['log-on as, from', account, network], most: 10, window: 5 * MINUTE, forgives: true },
    // One network gets 30 or 40 tries in this window, so it takes several to fill it.
    { key: ['log-on as', account], most: 50, window: 15 * MINUTE },
  ];
}

/** One IPv6 customer has a whole /64 to choose addresses from. */
function networkOf(address: string): string {
  if (!isIPv6(address) || address.includes('.')) return address.replace(/^::ffff:/i, '');
  const [head = [], tail = []] = address.split('::').map((part) => part.split(':').filter(Boolean));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill('0'), ...tail];
  return groups
    .slice(0, 4)
    .map((group) => Number.parseInt(group, 16))
    .join(':');
}
