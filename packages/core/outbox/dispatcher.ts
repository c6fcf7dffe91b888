import type { ReadBatch } from '../consumers/batch.ts';
import { type Consumer, type ConsumerContext, stepBudget } from '../consumers/consumer.ts';
import type { Roster } from '../consumers/roster.ts';
import type { Collection } from '../documents/collection.ts';
import type { DocumentStore, StoredDocument } from '../documents/document-store.ts';
import { updateDocument } from '../documents/update.ts';
import type { App } from '../domain/app.ts';
import type { Binding, Destination } from '../domain/destination.ts';
import { keyOf } from '../events/commit.ts';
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
import { messagesOf, type Outgoing } from './messages.ts';

/** Outlasts a step; and it is how long a destination rests after its sender crashed. */
const LEASE_MS = 40_000;

/**
 * Feeds one destination from the log. A message that goes out costs no write of its own. One that
 * does not is handed to the backlog before the checkpoint passes it.
 */
export class Dispatcher implements Consumer {
  dueAt?: number;
  readonly #checkpoints: Collection<OutboxCheckpoint>;
  readonly #backlog: Backlog;
  readonly #courier: Courier;

  constructor(
    private readonly app: App,
    private readonly destination: Destination,
    {
      events,
      documents,
      binding,
    }: { events: EventStore; documents: DocumentStore; binding: Binding },
    private readonly roster: Roster,
    private readonly context: ConsumerContext,
  ) {
    this.#checkpoints = outboxCheckpointsIn(documents);
    this.#backlog = new Backlog(app, destination, events, deliveriesIn(documents), context);
    this.#courier = new Courier(destination, binding, (message, at) =>
      this.#backlog.schedule(message, at),
    );
  }

  async step(read: ReadBatch): Promise<boolean> {
    const hasTime = stepBudget();
    const { due, dueAt } = await this.#backlog.due();
    this.dueAt = dueAt;
    const retried = await this.#retry(due, hasTime);
    return (await this.#followLog(read, hasTime)) || retried;
  }

  async #retry(due: StoredDocument<Delivery>[], hasTime: () => boolean): Promise<boolean> {
    const until = this.context.now() + LEASE_MS;
    const claims = await inParallel(due, (delivery) => this.#backlog.claim(delivery, until));
    const retries = claims.filter((retry) => retry !== undefined);
    await this.#courier.send(retries, hasTime);
    await inParallel(retries, (retry) => this.#backlog.settle(retry));
    return retries.length > 0;
  }

  async #followLog(read: ReadBatch, hasTime: () => boolean): Promise<boolean> {
    const { name, batchSize } = this.destination;
    const stored = await this.#checkpoints.get(name);
    const { position: from, leasedUntil = 0 } = stored?.data ?? {
      position: await this.roster.startOf(name),
    };
    if (leasedUntil > this.context.now()) {
      this.dueAt = Math.min(this.dueAt ?? leasedUntil, leasedUntil);
      return false;
    }
    const { events } = await read(from);
    const sending = events
      .map((event) => ({ position: event.position, messages: messagesOf(this.app, name, event) }))
      .filter(({ messages }) => messages.length > 0);
    let position = events.at(-1)?.position;
    if (position === undefined || !hasTime()) return position !== undefined;

    const known = sending.length > 0 ? await this.#lease(from, stored) : stored;
    if (sending.length > 0 && !known) return false;
    for (const [at, slice] of chunks(sending, batchSize).entries()) {
      if (at > 0 && !hasTime()) {
        position = (slice[0]?.position ?? 0) - 1;
        break;
      }
      await this.#send(
        slice.flatMap(({ messages }) => messages),
        hasTime,
      );
    }
    const end = position;
    const advance = (current?: OutboxCheckpoint) =>
      end > (current?.position ?? 0) ? { position: end } : undefined;
    return (await updateDocument(this.#checkpoints, name, advance, known)) !== undefined;
  }

  #lease(position: number, stored?: StoredDocument<OutboxCheckpoint>) {
    const now = this.context.now();
    const take = (current: OutboxCheckpoint = { position }) =>
      current.position === position && (current.leasedUntil ?? 0) <= now
        ? { position, leasedUntil: now + LEASE_MS }
        : undefined;
    return updateDocument(this.#checkpoints, this.destination.name, take, stored);
  }

  async #send(messages: Outgoing[], hasTime: () => boolean): Promise<void> {
    const byStream = new Map<string, Line>();
    for (const message of messages) {
      const line = byStream.get(keyOf(message)) ?? { messages: [] };
      byStream.set(keyOf(message), line);
      line.messages.push(message);
    }
    const lines = [...byStream.values()];
    await this.#courier.send(await this.#backlog.unblocked(lines), hasTime);
    await inParallel(lines, (line) => this.#backlog.park(line));
  }
}
