import { logEventsOf } from '../events/commit.ts';
import type { LogEvent } from '../events/event.ts';
import type { EventStore } from '../events/event-store.ts';
import { jsonBytes } from '../support/json.ts';

/** Whole commits from the log, shared by several consumers and therefore not to be mutated. */
export interface Batch {
  events: readonly LogEvent[];
  /** True where the log held nothing more. */
  drained: boolean;
}

export type ReadBatch = (after: number) => Promise<Batch>;

/** Reads the log from a checkpoint of its own. Any number of copies may run at once. */
export interface Consumer {
  /** Does a few seconds of work at most. Returns false where it found none. */
  step(read: ReadBatch): Promise<boolean>;
}

/** Large enough to fold many events into each write, small enough to finish before a deadline. */
const BATCH_EVENTS = 1000;
const BATCH_BYTES = 4_000_000;

/**
 * Steps all consumers in rounds until none finds work, and then returns true, or until `signal`
 * fires. One that fails sits out while the others go on, and its error is thrown at the end.
 */
export async function runConsumers(
  store: EventStore,
  consumers: readonly Consumer[],
  signal?: AbortSignal,
): Promise<boolean> {
  const failures = new Map<Consumer, unknown>();
  let busy = true;
  while (busy && !signal?.aborted) {
    const read = sharedReader(store);
    const step = (consumer: Consumer) =>
      consumer.step(read).catch((error: unknown) => void failures.set(consumer, error));
    const healthy = consumers.filter((consumer) => !failures.has(consumer));
    busy = (await Promise.all(healthy.map(step))).includes(true);
  }
  for (const error of failures.values()) throw error;
  return !busy;
}

/** Consumers that keep pace ask for the same position, and so cost one read between them. */
function sharedReader(store: EventStore): ReadBatch {
  const batches = new Map<number, Promise<Batch>>();
  return (after) => {
    const batch = batches.get(after) ?? readBatch(store, after);
    batches.set(after, batch);
    return batch;
  };
}

async function readBatch(store: EventStore, after: number): Promise<Batch> {
  const events: LogEvent[] = [];
  let bytes = 0;
  for await (const commit of store.log(after)) {
    events.push(...logEventsOf(commit).filter(({ position }) => position > after));
    bytes += jsonBytes(commit);
    if (events.length >= BATCH_EVENTS || bytes >= BATCH_BYTES) return { events, drained: false };
  }
  return { events, drained: true };
}
