import { assertInteger } from '../support/checks.ts';
import { PageBuilder } from '../support/page.ts';
import { logEventsOf } from './commit.ts';
import { type LogEvent, parseStreamId } from './event.ts';
import type { EventStore } from './event-store.ts';

export interface LogFilter {
  /** One name, or any of several. */
  category?: string | readonly string[];
  type?: string | readonly string[];
  streamId?: string;
}

export interface LogQuery extends LogFilter {
  after?: number;
  limit?: number;
}

export interface LogPage {
  events: LogEvent[];
  /** The `after` of the following read, also when nothing matched. */
  position: number;
  /** Equal to `position`, and present while the log is known to hold more. */
  next?: number;
}

/** A filter that matches little must not turn one request into a read of the whole log. */
const EVENTS_EXAMINED_PER_READ = 10_000;

/** The part of the log that one tenant can see. Positions are shared by all tenants. */
export class Log {
  constructor(
    private readonly store: EventStore,
    private readonly tenantId: string,
  ) {}

  async read({ after = 0, limit, ...filter }: LogQuery = {}): Promise<LogPage> {
    assertInteger('after', after, 0);
    const page = new PageBuilder<LogEvent>(limit);
    let position = after;
    for await (const commit of this.store.log(after)) {
      for (const event of logEventsOf(commit)) {
        if (event.position <= after) continue;
        const wanted = commit.tenantId === this.tenantId && matches(event, filter);
        if (position - after >= EVENTS_EXAMINED_PER_READ || (wanted && !page.add(event))) {
          return { events: page.items, position, next: position };
        }
        position = event.position;
      }
    }
    return { events: page.items, position };
  }

  lastPosition(): Promise<number> {
    return this.store.lastPosition();
  }
}

function matches(event: LogEvent, { category, type, streamId }: LogFilter): boolean {
  return (
    admits(streamId, event.streamId) &&
    admits(type, event.type) &&
    admits(category, parseStreamId(event.streamId).category)
  );
}

function admits(wanted: string | readonly string[] | undefined, actual: string): boolean {
  if (wanted === undefined) return true;
  return typeof wanted === 'string' ? wanted === actual : wanted.includes(actual);
}
