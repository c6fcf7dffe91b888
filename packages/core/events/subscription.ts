import { hasCode } from '../errors.ts';
import { Bell, MAX_TIMER_MS } from '../support/bell.ts';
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

/** Moves its own cursor, and may give nothing. It stops waiting once `signal` fires. */
type Fetch<Event> = (options: Required<Omit<SubscriptionOptions, 'onError'>>) => Promise<Event[]>;

/** Feels live, and costs an idle process about 10 cents of reads a day. */
export const DEFAULT_POLL_INTERVAL_MS = 100;
const PAUSE_AFTER_ERROR_MS = 500;

/** Turns `fetch` into an endless iteration. */
export function subscription<Event>(
  options: SubscriptionOptions,
  fetch: Fetch<Event>,
): AsyncIterableIterator<Event> {
  const { bufferSize = 100, pollIntervalMs = DEFAULT_POLL_INTERVAL_MS } = options;
  assertInteger('bufferSize', bufferSize, 1);
  assertInteger('pollIntervalMs', pollIntervalMs, 1, MAX_TIMER_MS);
  const closing = new AbortController();
  const endings = options.signal ? [closing.signal, options.signal] : [closing.signal];
  const signal = AbortSignal.any(endings);
  // Asking each also keeps it alive: `any` holds them weakly, and a collected timeout never fires.
  const isOver = () => endings.some(({ aborted }) => aborted);

  async function fetchOrPause(): Promise<Event[]> {
    try {
      return await fetch({ bufferSize, pollIntervalMs, signal });
    } catch (error) {
      if (isOver()) return [];
      if (!hasCode(error, 'unavailable')) throw error;
      options.onError?.(error);
      await new Bell().rungOr(PAUSE_AFTER_ERROR_MS, signal);
      return [];
    }
  }

  async function* iterate(): AsyncGenerator<Event, undefined> {
    while (!isOver()) {
      for (const event of await fetchOrPause()) {
        if (isOver()) return;
        yield event;
      }
    }
  }

  const events = iterate();
  return {
    next: () => events.next(),
    // A generator's own `return` would wait behind a `next` that no event ever answers.
    return() {
      closing.abort();
      return events.return(undefined);
    },
    [Symbol.asyncIterator]() {
      return this;
    },
  };
}
