import { readBatch } from '../consumers/batch.ts';
import { Bell } from '../support/bell.ts';
import { logEventsOf } from './commit.ts';
import type { LogEvent } from './event.ts';
import type { EventStore } from './event-store.ts';
import { RecentEvents } from './recent-events.ts';

/** After this long without readers, jumping to the log's end is cheaper than reading up to it. */
const STALE_AFTER_MS = 30_000;

/**
 * The log for all live readers of a process. Whoever waits takes a turn at polling for the rest, so
 * nothing runs in the background, which Lambda would freeze.
 */
export class Feed {
  readonly #news = new Bell();
  #recent?: RecentEvents;
  #polling?: Promise<void>;
  /** Kept once it has ended, so that those who slept through a poll hear of its failure too. */
  #lastPoll?: Promise<void>;
  #polledAt = -Infinity;
  #drained = true;

  constructor(readonly store: EventStore) {}

  /** Everything that the store has behind a position now. */
  async *stored(after: number): AsyncIterable<LogEvent> {
    for await (const commit of this.store.log(after)) {
      yield* logEventsOf(commit).filter(({ position }) => position > after);
    }
  }

  /**
   * Waits until there are events behind a position, and gives them from memory or, to a reader who
   * has fallen behind, from the store. Gives none once `signal` has fired. They must not be mutated.
   */
  async next(
    after: number,
    pollIntervalMs: number,
    signal?: AbortSignal,
  ): Promise<Iterable<LogEvent> | AsyncIterable<LogEvent>> {
    while (!signal?.aborted) {
      if (this.#recent && this.#recent.last > after)
        return this.#recent.after(after) ?? this.stored(after);
      const wait = this.#drained ? this.#polledAt + pollIntervalMs - performance.now() : 0;
      await (wait > 0 ? this.#sleep(wait, signal) : this.#pollOnce());
    }
    return [];
  }

  async #sleep(milliseconds: number, signal?: AbortSignal): Promise<void> {
    const before = this.#lastPoll;
    await this.#news.rungOr(milliseconds, signal);
    if (this.#lastPoll !== before && !signal?.aborted) await this.#lastPoll;
  }

  #pollOnce(): Promise<void> {
    this.#polling ??= this.#poll().finally(() => {
      this.#polledAt = performance.now();
      this.#polling = undefined;
      this.#news.ring();
    });
    this.#lastPoll = this.#polling;
    return this.#polling;
  }

  async #poll(): Promise<void> {
    this.#drained = true;
    if (!this.#recent || performance.now() - this.#polledAt > STALE_AFTER_MS) {
      this.#recent = new RecentEvents((await this.store.lastPosition()) + 1);
      return;
    }
    const { events, drained } = await readBatch(this.store, this.#recent.last);
    this.#recent.add(events);
    this.#drained = drained;
  }
}
