import { hasCode } from '../errors.ts';
import { Bell } from '../support/bell.ts';
import { assertInteger } from '../support/checks.ts';

export interface SubscriptionOptions {
  /** Ends the iteration, without an error. */
  signal?: AbortSignal;
  /** How many events are read ahead of the loop that takes them. */
  bufferSize?: number;
  pollIntervalMs?: number;
  /** Hears of each failed read while the store is unavailable. Any other error ends the loop. */
  onError?: (error: Error) => void;
}

/** Feels live, and costs an idle process about 10 cents of reads a day. */
export const DEFAULT_POLL_INTERVAL_MS = 100;
const PAUSE_AFTER_ERROR_MS = 500;

/** Turns `fetch`, which moves its own cursor and may give nothing, into an endless iteration. */
export function subscription<Event>(
  {
    signal,
    bufferSize = 100,
    pollIntervalMs = DEFAULT_POLL_INTERVAL_MS,
    onError,
  }: SubscriptionOptions,
  fetch: (limit: number, pollIntervalMs: number) => Promise<Event[]>,
): AsyncIterableIterator<Event> {
  assertInteger('bufferSize', bufferSize, 1);
  assertInteger('pollIntervalMs', pollIntervalMs, 1);

  async function fetchOrPause(): Promise<Event[]> {
    try {
      return await fetch(bufferSize, pollIntervalMs);
    } catch (error) {
      if (!hasCode(error, 'unavailable')) throw error;
      onError?.(error);
      await new Bell().rungOr(PAUSE_AFTER_ERROR_MS, signal);
      return [];
    }
  }

  async function* iterate() {
    while (!signal?.aborted) {
      for (const event of await fetchOrPause()) {
        if (signal?.aborted) return;
        yield event;
      }
    }
  }
  return iterate();
}
