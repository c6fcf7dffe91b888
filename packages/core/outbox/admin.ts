import type { AdminContext } from '../consumers/consumer.ts';
import type { Collection } from '../documents/collection.ts';
import type { DocumentStore, StoredDocument } from '../documents/document-store.ts';
import type { Filter } from '../documents/query.ts';
import { updateDocument } from '../documents/update.ts';
import type { App } from '../domain/app.ts';
import type { CloudEvent } from '../domain/destination.ts';
import { hasCode, StreambedError } from '../errors.ts';
import type { EventStore } from '../events/event-store.ts';
import { assertInteger, assertOneOf } from '../support/checks.ts';
import type { Page, Paging } from '../support/page.ts';
import { inParallel } from '../support/parallel.ts';
import { DELIVERY_STATUSES, type Delivery, deliveriesIn, outboxCheckpointsIn } from './delivery.ts';
import { type DeliveryInfo, type DestinationStatus, deliveryInfo } from './info.ts';
import { loadWaiting } from './waiting.ts';

/** Keeps a bulk operation within one request. */
const BULK_SIZE = 200;

export interface BulkResult {
  count: number;
  /** Whether to call again. */
  more: boolean;
}

/** Operates the outbox of all tenants. */
export class OutboxAdmin {
  readonly #deliveries: Collection<Delivery>;

  constructor(
    private readonly app: App,
    private readonly events: EventStore,
    private readonly documents: DocumentStore,
    private readonly context: AdminContext,
  ) {
    this.#deliveries = deliveriesIn(documents);
  }

  destinations(): Promise<DestinationStatus[]> {
    return inParallel(this.app.destinations.keys(), async (name) => {
      const position = (await outboxCheckpointsIn(this.documents).get(name))?.data.position ?? 0;
      const count = (status: Delivery['status']) =>
        this.#deliveries.count({ status, destination: name });
      return {
        name,
        position,
        lag: (await this.events.lastPosition()) - position,
        pending: await count('pending'),
        failed: await count('failed'),
        deadLetters: await count('dead_letter'),
      };
    });
  }

  async list(
    query: { status?: string; destination?: string } & Paging = {},
  ): Promise<Page<DeliveryInfo>> {
    const { status, destination, limit, next } = query;
    if (status !== undefined) assertOneOf('status', status, DELIVERY_STATUSES);
    const page = await this.#deliveries.query({ where: { status, destination }, limit, next });
    return { ...page, items: page.items.map(deliveryInfo) };
  }

  /** `message` is what the next attempt would send, where today's routes can make it. */
  async get(id: string): Promise<DeliveryInfo & { message?: CloudEvent }> {
    const stored = existing(id, await this.#deliveries.get(id));
    const { version, messageId } = stored.data;
    const front = { ...stored.data, through: version };
    const { messages } = await loadWaiting(this.app, this.events, front);
    const found = messages.find((message) => message.messageId === messageId);
    return {
      ...deliveryInfo(stored),
      ...(found && 'envelope' in found && { message: found.envelope }),
    };
  }

  /** Tries a failed, dead or scheduled message now, with a fresh count of attempts. */
  retry(id: string): Promise<DeliveryInfo> {
    return this.#change(id, (delivery) => this.#revived(delivery));
  }

  /**
   * Gives up on a message, which lets those behind it go.
   *
   * @param expected With the message's id, a repeated call skips no other.
   */
  skip(id: string, expected: { messageId?: string } = {}): Promise<DeliveryInfo> {
    return this.#change(id, (delivery) => {
      const { messageId, status, scheduled, slot } = delivery;
      if (messageId !== (expected.messageId ?? messageId)) {
        throw invalidState(id, `at message ${messageId}`);
      }
      const skipped = { ...this.#revived(delivery), skippedMessageId: messageId };
      if (scheduled) return { ...skipped, status: 'completed', dueAt: undefined };
      if (status === 'pending') throw invalidState(id, status);
      return { ...skipped, slot: slot + 1 };
    });
  }

  async retryDeadLetters({ destination }: { destination?: string } = {}): Promise<BulkResult> {
    const revive = (stored?: Delivery) =>
      stored?.status === 'dead_letter' ? this.#revived(stored) : undefined;
    const result = await this.#inBulk(
      { status: 'dead_letter', destination },
      async (stored) => !!(await updateDocument(this.#deliveries, stored.id, revive, stored)),
    );
    if (result.count > 0) await this.context.wake();
    return result;
  }

  /** Removes completed deliveries before they expire by themselves. */
  async cleanUp(options: { olderThanSeconds?: number } = {}): Promise<BulkResult> {
    const { olderThanSeconds = 0 } = options;
    assertInteger('olderThanSeconds', olderThanSeconds, 0);
    const updatedAt = { lte: this.context.now() - olderThanSeconds * 1000 };
    return this.#inBulk({ status: 'completed', updatedAt }, async ({ id, version }) => {
      try {
        await this.#deliveries.delete(id, { ifVersion: version });
        return true;
      } catch (error) {
        // Its stream has failed again since the query.
        if (hasCode(error, 'document_conflict')) return false;
        throw error;
      }
    });
  }

  /** Counts the deliveries for which `act` returns true. */
  async #inBulk(
    { destination, ...where }: Filter<Delivery> & { destination?: string },
    act: (stored: StoredDocument<Delivery>) => Promise<boolean>,
  ): Promise<BulkResult> {
    if (destination !== undefined) this.#assertDeclared(destination);
    const names = destination === undefined ? this.app.destinations.keys() : [destination];
    const pages = await inParallel(names, (name) =>
      this.#deliveries.query({ where: { ...where, destination: name }, limit: BULK_SIZE }),
    );
    const found = pages.flatMap(({ items }) => items);
    const acted = await inParallel(found.slice(0, BULK_SIZE), act);
    const more = found.length > BULK_SIZE || pages.some(({ next }) => next !== undefined);
    return { count: acted.filter(Boolean).length, more };
  }

  #revived(delivery: Delivery): Delivery {
    const now = this.context.now();
    return { ...delivery, status: 'pending', attempts: 0, dueAt: now, updatedAt: now };
  }

  async #change(id: string, change: (delivery: Delivery) => Delivery): Promise<DeliveryInfo> {
    const written = await updateDocument(this.#deliveries, id, (stored) => {
      const delivery = existing(id, stored);
      const { status, destination } = delivery;
      if (status === 'completed' || status === 'processing') throw invalidState(id, status);
      this.#assertDeclared(destination);
      return change(delivery);
    });
    await this.context.wake();
    return deliveryInfo(existing(id, written));
  }

  #assertDeclared(destination: string): void {
    if (this.app.destinations.has(destination)) return;
    throw new StreambedError('not_found', `The app has no destination ${destination}`);
  }
}

function existing<Found>(id: string, found: Found | undefined): Found {
  if (!found) throw new StreambedError('not_found', `There is no delivery ${id}`);
  return found;
}

function invalidState(id: string, state: string): StreambedError {
  return new StreambedError('invalid_state', `Delivery ${id} is ${state}`);
}
