import type { ReadBatch } from '../consumers/batch.ts';
import {
  type Consumer,
  type ConsumerContext,
  earliest,
  stepBudget,
} from '../consumers/consumer.ts';
import type { Roster } from '../consumers/roster.ts';
import type { Collection } from '../documents/collection.ts';
import type { DocumentStore, StoredDocument } from '../documents/document-store.ts';
import { updateDocument } from '../documents/update.ts';
import type { App } from '../domain/app.ts';
import type { Binding, Destination } from '../domain/destination.ts';
import { keyOf } from '../events/commit.ts';
import type { LogEvent } from '../events/event.ts';
import type { EventStore } from '../events/event-store.ts';
import { chunks } from '../support/chunks.ts';
import { inParallel } from '../support/parallel.ts';
import { Backlog } from './backlog.ts';
import { Courier, type Line } from './courier.ts';
import {
  type Delivery,
  deliveriesIn,
  type OutboxCheckpoint,
  outboxCheckpointsIn,
} from './delivery.ts';
import { appendedMessages, messagesOf, type Outgoing } from './messages.ts';
import { loadWaiting } from './waiting.ts';

/** Outlasts a step; and it is how long a destination rests after its sender crashed. */
const LEASE_MS = 40_000;

/** The messages of the event at one position. */
interface Parcel {
  position: number;
  messages: Outgoing[];
}

/**
 * Feeds one destination from the log. A message that goes out costs no write of its own. One that
 * does not is handed to the backlog before the checkpoint passes it.
 */
export class Dispatcher implements Consumer {
  dueAt?: number;
  readonly #events: EventStore;
  readonly #checkpoints: Collection<OutboxCheckpoint>;
  readonly #backlog: Backlog;
  readonly #courier: Courier;

  constructor(
    private readonly app: App,
    private readonly destination: Destination,
    ports: { events: EventStore; documents: DocumentStore; binding: Binding },
    private readonly roster: Roster,
    private readonly context: ConsumerContext,
  ) {
    this.#events = ports.events;
    this.#checkpoints = outboxCheckpointsIn(ports.documents);
    this.#backlog = new Backlog(destination, deliveriesIn(ports.documents), context);
    this.#courier = new Courier(destination, ports.binding, (message, at) =>
      this.#backlog.schedule(message, at),
    );
  }

  async step(read: ReadBatch): Promise<boolean> {
    const hasTime = stepBudget();
    const { due, dueAt } = await this.#backlog.due();
    this.dueAt = dueAt;
    await this.#retry(due, hasTime);
    return (await this.#followLog(read, hasTime)) || due.length > 0;
  }

  async #retry(due: StoredDocument<Delivery>[], hasTime: () => boolean): Promise<void> {
    const until = this.context.now() + LEASE_MS;
    const claims = await inParallel(due, async (delivery) => {
      const claimed = await this.#backlog.claim(delivery, until);
      return claimed && { claimed, ...(await loadWaiting(this.app, this.#events, claimed.data)) };
    });
    const lines = claims.filter((line) => line !== undefined);
    await this.#courier.send(lines, hasTime);
    await inParallel(lines, (line) => this.#backlog.settle(line.claimed, line));
  }

  async #followLog(read: ReadBatch, hasTime: () => boolean): Promise<boolean> {
    const stored = await this.#checkpoints.get(this.destination.name);
    const { position = 0, leasedUntil = 0 } = stored?.data ?? {};
    if (leasedUntil > this.context.now()) {
      this.dueAt = earliest([this.dueAt, leasedUntil]);
      return false;
    }
    const { events, news } = await read(position);
    const end = events.at(-1)?.position;
    if (end === undefined) return false;

    const parcels = await this.#parcelsOf(news);
    if (parcels.length === 0) {
      await this.#advance(end, stored);
    } else if (hasTime()) {
      const leased = await this.#lease(position, stored);
      if (leased) await this.#advance(await this.#sendUpTo(end, parcels, hasTime), leased);
    }
    return true;
  }

  /**
   * Routes leave out the history from before the destination was added. An appended message names
   * its destination, and so is owed however long ago it was accepted.
   */
  async #parcelsOf(events: readonly LogEvent[]): Promise<Parcel[]> {
    const { name } = this.destination;
    const start = await this.roster.startOf(name);
    return events.flatMap((event) => {
      const { position } = event;
      const messages = (position > start ? messagesOf : appendedMessages)(this.app, name, event);
      return messages.length > 0 ? [{ position, messages }] : [];
    });
  }

  /** Returns the position up to which all is sent or parked: `end`, unless time ran out. */
  async #sendUpTo(end: number, parcels: Parcel[], hasTime: () => boolean): Promise<number> {
    for (const slice of chunks(parcels, this.destination.batchSize)) {
      const lines = linesOf(slice);
      await this.#courier.send(await this.#backlog.unblocked(lines), hasTime);
      await inParallel(lines, (line) => this.#backlog.park(line));
      if (!hasTime()) return (slice.at(-1) as Parcel).position;
    }
    return end;
  }

  #lease(position: number, known?: StoredDocument<OutboxCheckpoint>) {
    const now = this.context.now();
    const take = (stored: OutboxCheckpoint = { position }) =>
      stored.position === position && (stored.leasedUntil ?? 0) <= now
        ? { position, leasedUntil: now + LEASE_MS }
        : undefined;
    return updateDocument(this.#checkpoints, this.destination.name, take, known);
  }

  async #advance(position: number, known?: StoredDocument<OutboxCheckpoint>): Promise<void> {
    const advance = (stored?: OutboxCheckpoint) =>
      position > (stored?.position ?? 0) ? { position } : undefined;
    await updateDocument(this.#checkpoints, this.destination.name, advance, known);
  }
}

function linesOf(parcels: readonly Parcel[]): Line[] {
  const byStream = new Map<string, Line>();
  for (const message of parcels.flatMap(({ messages }) => messages)) {
    const line = byStream.get(keyOf(message)) ?? { messages: [] };
    byStream.set(keyOf(message), line);
    line.messages.push(message);
  }
  return [...byStream.values()];
}
