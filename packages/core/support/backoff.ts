import { setTimeout as sleep } from 'node:timers/promises';

/** Waits a random time that grows with `attempt`, so that rivals who collided fall out of step. */
export function backOff(attempt: number): Promise<void> {
  return sleep(Math.random() * Math.min(250, 2 ** (attempt + 1)));
}

/** For retries that are stored: a second, doubling up to an hour, less up to a fifth of jitter. */
export function retryDelayMs(attempt: number): number {
  return Math.round(Math.min(3600, 2 ** (attempt - 1)) * (1000 - 200 * Math.random()));
}
