import { onTestFinished, vi } from 'vitest';

export const MINUTE = 60_000;

/** Stops `Date` for the rest of the test, and gives the function that moves it. Timers run as ever. */
export function stopClock(at = '2030-03-10T12:00:00Z') {
  vi.useFakeTimers({ toFake: ['Date'], now: new Date(at) });
  onTestFinished(() => vi.useRealTimers());
  return (milliseconds) => vi.setSystemTime(Date.now() + milliseconds);
}
