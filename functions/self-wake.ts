import type { CatchUpResult } from '../packages/core/consumers/consumer.ts';
import { type QueueName, SWEEP_MINUTES } from './topology.ts';
import type { Wake } from './wake.ts';

/** Lambda cuts a chain through SQS at about 16. After these, the next sweep starts a new one. */
const MAX_HOPS = 10;

/** Work that is due later than this is found by a sweep, even if one of them comes late. */
const HORIZON_MS = 2 * SWEEP_MINUTES * 60_000;

/** Has a consumer woken again: at once for unfinished work, or when a timer or retry falls due. */
export function selfWaker(queue: QueueName, wake: Wake, now: () => number = Date.now) {
  let coming = { at: 0, hops: 0 };
  return async ({ done, dueAt }: CatchUpResult, hops: number): Promise<void> => {
    if (hops > MAX_HOPS) return;
    if (!done) return wake(queue, { hops });
    if (dueAt === undefined || dueAt > now() + HORIZON_MS) return;
    // Otherwise every run would add a wake-up for the same moment.
    if (coming.at > now() && coming.at <= dueAt && coming.hops <= hops) return;
    await wake(queue, { hops }, Math.max(1, Math.ceil((dueAt - now()) / 1000)));
    coming = { at: dueAt, hops };
  };
}
