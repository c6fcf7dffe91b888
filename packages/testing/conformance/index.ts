import type { DocumentStore, EventStore, KeyValueStore } from '../../core/index.ts';
import type { Store } from '../../core/support/store.ts';
import { documentStoreCases } from './document-store.ts';
import { eventStoreCases } from './event-store.ts';
import { keyValueStoreCases } from './key-value-store.ts';
import type { Subject } from './subject.ts';

/** One test, for any runner: `run` rejects where the store is wrong. */
export interface ConformanceCase {
  name: string;
  run(): Promise<void>;
}

/** Returns a new, empty store that expires documents by `now`. The case initialises and closes it. */
type Open<Opened> = (options: { now(): number }) => Opened | Promise<Opened>;

/** What Streambed relies on in a store, as lists of tests. */
export const conformance = {
  /** @param settle For a store whose log lags: resolves once that holds all that was written. */
  eventStore<Events extends EventStore>(
    open: () => Events | Promise<Events>,
    { settle }: { settle?(events: Events): Promise<unknown> } = {},
  ): ConformanceCase[] {
    return Object.entries(eventStoreCases).map(([name, check]) => ({
      name,
      run: async () =>
        withOpen(await open(), (events) => check({ events, settle: async () => settle?.(events) })),
    }));
  },

  /** For a store of documents or views. It includes the cases of `keyValueStore`. */
  documentStore(open: Open<DocumentStore>): ConformanceCase[] {
    return withClock(documentStoreCases, open);
  },

  /** For a store of snapshots. */
  keyValueStore(open: Open<KeyValueStore>): ConformanceCase[] {
    return withClock(keyValueStoreCases, open);
  },
};

function withClock<Documents extends Store>(
  cases: Record<string, (subject: Subject<Documents>) => Promise<void>>,
  open: Open<Documents>,
): ConformanceCase[] {
  return Object.entries(cases).map(([name, check]) => ({
    name,
    async run() {
      // Ahead of the real time, so that the database's own clean-up takes nothing away.
      let time = Date.now() + 3_600_000;
      const now = () => time;
      const advance = (milliseconds: number) => {
        time += milliseconds;
      };
      await withOpen(await open({ now }), (documents) =>
        check({ documents, clock: { now, advance } }),
      );
    },
  }));
}

async function withOpen<S extends Store>(
  store: S,
  check: (store: S) => Promise<void>,
): Promise<void> {
  try {
    await store.initialize();
    await check(store);
  } finally {
    await store.close();
  }
}
