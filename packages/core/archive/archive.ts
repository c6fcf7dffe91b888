import type { Commit, EventStore } from '../events/event-store.ts';
import { limits } from '../limits.ts';
import { assertInteger } from '../support/checks.ts';
import { jsonBytes } from '../support/json.ts';
import { type ImportResult, importEvents } from './import.ts';
import { type EventLine, linesOf } from './line.ts';

export interface ExportPage {
  /** Whole commits of all tenants, in log order. */
  events: EventLine[];
  /** Where the log ended when the page was begun. The page goes no further. */
  end: number;
  /** The `after` of the following page. */
  next?: number;
}

/** Lines repeat their commit's stream and time, so a page stops well short of the usual size. */
const PAGE_BYTES = limits.pageBytes / 2;

/** Moves history out of and into an event store, for all tenants and under no access rule. */
export class Archive {
  /** @param settle Told of each import's commits, in order, where a store's log needs telling. */
  constructor(
    private readonly store: EventStore,
    private readonly settle?: (commits: Commit[]) => Promise<unknown>,
  ) {}

  async export({ after = 0 }: { after?: number } = {}): Promise<ExportPage> {
    assertInteger('after', after, 0);
    const end = await this.store.lastPosition();
    const events: EventLine[] = [];
    let bytes = 0;
    for await (const commit of this.store.log(after)) {
      if (commit.position > end) break;
      const lines = linesOf(commit);
      events.push(...lines);
      bytes += jsonBytes(lines);
      if (events.length >= limits.pageSize || bytes >= PAGE_BYTES) break;
    }
    const reached = events.at(-1)?.position ?? end;
    return reached < end ? { events, end, next: reached } : { events, end };
  }

  /**
   * Stores exported events, which must be whole commits. Those that the store already has are
   * skipped, so a repeat does no harm. An error's field names the event, as in `events.3`.
   */
  async import(events: readonly unknown[]): Promise<ImportResult> {
    const { commits, ...result } = await importEvents(this.store, events);
    await this.settle?.(commits);
    return result;
  }
}
