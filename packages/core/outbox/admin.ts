import type { AdminContext } from '../consumers/consumer.ts';
import type { Roster } from '../consumers/roster.ts';
import type { Collection } from '../documents/collection.ts';
import type { DocumentStore } from '../documents/document-store.ts';
import { updateDocument } from '../documents/update.ts';
import type { App } from '../domain/app.ts';
import { StreambedError } from '../errors.ts';
import type { EventStore } from '../events/event-store.ts';
import { assertInteger, assertOneOf } from '../support/checks.ts';
import type { Page, Paging } from '../support/page.ts';
import { inParallel } from '../support/parallel.ts';
import { DELIVERY_STATUSES, type Delivery, deliveriesIn, outboxCheckpointsIn } from './delivery.ts';

export type DeliveryInfo = { id: string } & Delivery;

export interface DestinationStatus {
  name: string;
  /** Every message up to here has gone out, or has a delivery that answers for it. */
  position: number;
  lag: number;
  failed: number;
  deadLetters: number;
}

/** Keeps a bulk operation within one request. Its answer says whether to call it again. */
const BULK_SIZE = 200;

/** Operates the outbox of all tenants. */
export class OutboxAdmin {
  readonly #deliveries: Collection<Delivery>;

  constructor(
    private readonly app: App,
    private readonly events: EventStore,
    private readonly documents: DocumentStore,
    private readonly roster: Roster,
    private readonly context: AdminContext,
  ) {
    this.#deliveries = deliveriesIn(documents);
  }

  destinations(): Promise<DestinationStatus[]> {
    return inParallel(this.app.destinations.keys(), async (name) => {
      const checkpoint = await outboxCheckpointsIn(this.documents).get(name);
      const position = checkpoint?.data.position ?? (await this.roster.startOf(name));
      const count = (status: Delivery['status']) =>
        this.#deliveries.count({ status, destination: name });
      const lag = (await this.events.lastPosition()) - position;
      return {
        name,
        position,
        lag,
        failed: await count('failed'),
        deadLetters: await count('dead_letter'),
      };
    });
  }

  async list({
    status,
    destination,
    ...paging
  }: { status?: string; destination?: string } & Paging = {}): Promise<Page<DeliveryInfo>> {
    if (status !== undefined) assertOneOf('status', status, DELIVERY_STATUSES);
    const page = await this.#deliveries.query({ where: { status, destination }, ...paging });
    return { ...page, items: page.items.map(({ id, data }) => ({ id, ...data })) };
  }

  async get(id: string): Promise<DeliveryInfo> {
    return { id, ...existing(id, (await this.#deliveries.get(id))?.data) };
  }

  /** Tries a failed, dead or scheduled message now, with a fresh count of attempts. */
  retry(id: string): Promise<DeliveryInfo> {
    return this.#change(id, (delivery) => this.#revived(delivery));
  }

  /** Gives up on a message, which lets those behind it go. */
  skip(id: string): Promise<DeliveryInfo> {
    return this.#change(id, (delivery) => {
      if (delivery.status === 'pending' && !delivery.scheduled) throw notApplicable(id, delivery);
      return {
        ...this.#revived(delivery),
        slot: delivery.slot + 1,
        skippedMessageId: delivery.messageId,
      };
    });
  }

  async retryDeadLetters({
    destination,
  }: {
    destination?: string;
  } = {}): Promise<{ count: number; more: boolean }> {
    const { items, next } = await this.list({
      status: 'dead_letter',
      destination,
      limit: BULK_SIZE,
    });
    const revive = (stored?: Delivery) =>
      stored?.status === 'dead_letter' ? this.#revived(stored) : undefined;
    await inParallel(items, ({ id }) => updateDocument(this.#deliveries, id, revive));
    await this.context.wake();
    return { count: items.length, more: next !== undefined };
  }

  /** Removes completed deliveries before they expire by themselves. */
  async cleanUp({
    olderThanSeconds = 0,
  }: {
    olderThanSeconds?: number;
  } = {}): Promise<{ count: number; more: boolean }> {
    assertInteger('olderThanSeconds', olderThanSeconds, 0);
    const updatedAt = { lte: this.context.now() - olderThanSeconds * 1000 };
    const pages = await inParallel(this.app.destinations.keys(), (destination) =>
      this.#deliveries.query({
        where: { status: 'completed', destination, updatedAt },
        limit: BULK_SIZE,
      }),
    );
    const items = pages.flatMap((page) => page.items);
    await inParallel(items, ({ id, version }) =>
      this.#deliveries.delete(id, { ifVersion: version }),
    );
    return { count: items.length, more: pages.some(({ next }) => next !== undefined) };
  }

  #revived(delivery: Delivery): Delivery {
    const now = this.context.now();
    return { ...delivery, status: 'pending', attempts: 0, dueAt: now, updatedAt: now };
  }

  async #change(id: string, change: (delivery: Delivery) => Delivery): Promise<DeliveryInfo> {
    const written = await updateDocument(this.#deliveries, id, (stored) => {
      const delivery = existing(id, stored);
      if (delivery.status === 'completed' || delivery.status === 'processing')
        throw notApplicable(id, delivery);
      return change(delivery);
    });
    await this.context.wake();
    return { id, ...existing(id, written?.data) };
  }
}

function existing(id: string, delivery: Delivery | undefined): Delivery {
  if (!delivery) throw new StreambedError('not_found', `There is no delivery ${id}`);
  return delivery;
}

function notApplicable(id: string, { status }: Delivery): StreambedError {
  return new StreambedError('invalid_state', `Delivery ${id} is ${status}`);
}
