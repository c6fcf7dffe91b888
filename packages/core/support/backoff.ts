import { setTimeout as sleep } from 'node:timers/promises';

/** Waits a random time that grows with `attempt`, so that rivals who collided fall out of step. */
export function backOff(attempt: number): Promise<void> {
  return sleep(Math.random() * Math.min(250, 2 ** (attempt + 1)));
}
