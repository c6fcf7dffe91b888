import type { ConsumerContext } from '../consumers/consumer.ts';
import { findDue } from '../consumers/due.ts';
import type { Collection } from '../documents/collection.ts';
import type { StoredDocument } from '../documents/document-store.ts';
import { updateDocument } from '../documents/update.ts';
import type { App } from '../domain/app.ts';
import type { Destination } from '../domain/destination.ts';
import { describeError } from '../errors.ts';
import { eventsOf, lastVersion } from '../events/commit.ts';
import type { EventStore } from '../events/event-store.ts';
import { history } from '../events/history.ts';
import { retryDelayMs } from '../support/backoff.ts';
import type { Line } from './courier.ts';
import { type Delivery, refOf, scheduledDeliveryId, streamDeliveryId } from './delivery.ts';
import { messagesOf, type Outgoing } from './messages.ts';

/** Bounds the memory of one retry; a longer queue goes on in the next step. */
const COMMITS_PER_RETRY = 10;

/** A delivery being retried: its messages from the stream, up to version `loadedThrough`. */
export interface Retry extends Line {
  claimed: StoredDocument<Delivery>;
  loadedThrough: number;
}

/** One destination's deliveries. Each change is a single conditional write. */
export class Backlog {
  constructor(
    private readonly app: App,
    private readonly destination: Destination,
    private readonly events: EventStore,
    private readonly deliveries: Collection<Delivery>,
    private readonly context: ConsumerContext,
  ) {}

  due() {
    const { name, batchSize } = this.destination;
    return findDue(this.deliveries, { destination: name }, this.context.now(), batchSize);
  }

  /** Drops what a delivery already answers for, and returns the lines that none holds up. */
  async unblocked(lines: readonly Line[]): Promise<Line[]> {
    const found = await this.deliveries.getMany(lines.map((line) => this.#idOf(line)));
    return lines.filter((line, at) => {
      const { through = 0, status = 'completed' } = found[at]?.data ?? {};
      line.messages = line.messages.filter(({ version }) => version > through);
      return status === 'completed';
    });
  }

  /** Takes over what is left of a line from the log. */
  async park({ messages, failure }: Line): Promise<void> {
    const through = messages.at(-1)?.version;
    if (through === undefined) return;
    await updateDocument(this.deliveries, this.#idOf({ messages }), (stored) => {
      const first = messages.find(({ version }) => version > (stored?.through ?? 0));
      if (!first) return undefined;
      if (stored && stored.status !== 'completed') return { ...stored, through };
      const opened = this.#open(first, through, this.context.now());
      return failure && first === messages[0]
        ? this.#failed({ ...opened, attempts: 1 }, failure)
        : opened;
    });
  }

  schedule(message: Outgoing, deliverAt: number): Promise<unknown> {
    const delivery = { ...this.#open(message, message.version, deliverAt), scheduled: true };
    const id = scheduledDeliveryId(this.destination.name, message);
    return updateDocument(this.deliveries, id, (stored) => (stored ? undefined : delivery));
  }

  /** Counts the attempt before making it, and loads its messages. A crash leaves it due at `until`. */
  async claim(due: StoredDocument<Delivery>, until: number): Promise<Retry | undefined> {
    const now = this.context.now();
    const start = (stored?: Delivery): Delivery | undefined =>
      stored?.dueAt !== undefined && stored.dueAt <= now
        ? {
            ...stored,
            status: 'processing',
            attempts: stored.attempts + 1,
            dueAt: until,
            updatedAt: now,
          }
        : undefined;
    const claimed = await updateDocument(this.deliveries, due.id, start, due);
    return claimed && { claimed, ...(await this.#load(claimed.data)) };
  }

  async settle({ claimed, messages: [stuck], failure, loadedThrough }: Retry): Promise<void> {
    const now = this.context.now();
    const { version, slot } = claimed.data;
    const finish = (stored?: Delivery): Delivery | undefined => {
      if (stored?.status !== 'processing' || stored.version !== version || stored.slot !== slot)
        return undefined;
      const waiting: Delivery = { ...stored, status: 'pending', dueAt: now, updatedAt: now };
      if (!stuck && stored.through <= loadedThrough)
        return { ...waiting, status: 'completed', dueAt: undefined };
      if (!stuck) return { ...waiting, version: loadedThrough + 1, slot: 0, attempts: 0 };
      const isSame = stuck.version === version && stuck.slot === slot;
      const moved = {
        ...waiting,
        ...refOf(stuck),
        attempts: isSame ? stored.attempts : Number(!!failure),
      };
      return failure ? this.#failed(moved, failure) : moved;
    };
    await updateDocument(this.deliveries, claimed.id, finish, claimed);
  }

  async #load(delivery: Delivery): Promise<{ messages: Outgoing[]; loadedThrough: number }> {
    const { version, slot, through, scheduled } = delivery;
    const first = await this.events.commitAt(delivery, version);
    if (!first || lastVersion(first) < version) {
      const error = new Error(`${delivery.streamId} has no version ${version}`);
      return { messages: [{ ...refOf(delivery), error }], loadedThrough: through };
    }
    const commits = [first];
    const more = Math.min(through - lastVersion(first), COMMITS_PER_RETRY);
    if (more > 0) {
      for await (const commit of history(this.events, delivery, lastVersion(first) + 1, more))
        commits.push(commit);
    }
    const events = commits
      .flatMap(eventsOf)
      .filter((event) => event.version >= version && event.version <= through);
    const messages = events
      .flatMap((event) => messagesOf(this.app, this.destination.name, event))
      .filter((message) => message.version > version || message.slot >= slot);
    const itself = (message: Outgoing) =>
      message.messageId === delivery.messageId && message.slot === slot
        ? [{ ...message, deliverAt: undefined }]
        : [];
    return {
      messages: scheduled ? messages.flatMap(itself) : messages,
      loadedThrough: events.at(-1)?.version ?? through,
    };
  }

  #open(first: Outgoing, through: number, dueAt: number): Delivery {
    const state = { status: 'pending', attempts: 0, dueAt, updatedAt: this.context.now() } as const;
    return {
      ...refOf(first),
      destination: this.destination.name,
      through,
      scheduled: false,
      ...state,
    };
  }

  #failed(delivery: Delivery, { error, permanent }: NonNullable<Line['failure']>): Delivery {
    const { destination, messageId, streamId, attempts } = delivery;
    const lastError = describeError(error);
    const fields = { destination, messageId, streamId, attempts, cause: lastError };
    if (permanent || attempts >= this.destination.maxAttempts) {
      this.context.logger.error('Message is a dead letter', fields);
      return { ...delivery, status: 'dead_letter', lastError, dueAt: undefined };
    }
    this.context.logger.warn('Message not delivered', fields);
    return {
      ...delivery,
      status: 'failed',
      lastError,
      dueAt: this.context.now() + retryDelayMs(attempts),
    };
  }

  #idOf({ messages }: Line): string {
    return streamDeliveryId(this.destination.name, messages[0] as Outgoing);
  }
}
