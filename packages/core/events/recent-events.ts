import { jsonBytes } from '../support/json.ts';
import type { LogEvent } from './event.ts';

/** Holds several of the largest batches, so that a burst does not push live readers out. */
const CAPACITY = { events: 5000, bytes: 16_000_000 };

/**
 * The end of the log in memory. It drops its oldest events as new ones come. A cursor is only a
 * position, so it survives that and pins no memory: its reader is told to go to the log.
 */
export class RecentEvents {
  readonly #held: { event: LogEvent; bytes: number }[] = [];
  /** Events that came before their predecessors, by position. */
  readonly #early = new Map<number, LogEvent>();
  #bytes = 0;
  #first: number;

  /** @param first The position of the first event that it will ever hold. */
  constructor(
    first: number,
    private readonly capacity = CAPACITY,
  ) {
    this.#first = first;
  }

  get last(): number {
    return this.#first + this.#held.length - 1;
  }

  /** Events may be repeated or out of order. One shows once the gap before it has closed. */
  add(events: Iterable<LogEvent>): void {
    for (const event of events) {
      const ahead = event.position - this.last;
      if (ahead > 0 && ahead <= this.capacity.events) this.#early.set(event.position, event);
      for (let next = this.#early.get(this.last + 1); next; next = this.#early.get(this.last + 1)) {
        this.#early.delete(next.position);
        this.#hold(next);
      }
    }
  }

  /** The events behind a position, or nothing where some of those are not held. */
  after(position: number): LogEvent[] | undefined {
    const start = position + 1 - this.#first;
    return start < 0 ? undefined : this.#held.slice(start).map(({ event }) => event);
  }

  #hold(event: LogEvent): void {
    const bytes = jsonBytes(event);
    this.#held.push({ event, bytes });
    this.#bytes += bytes;
    while (this.#held.length > this.capacity.events || this.#bytes > this.capacity.bytes) {
      this.#bytes -= this.#held.shift()?.bytes ?? 0;
      this.#first++;
    }
  }
}
