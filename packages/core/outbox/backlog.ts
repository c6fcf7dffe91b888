import type { ConsumerContext } from '../consumers/consumer.ts';
import { findDue } from '../consumers/due.ts';
import type { Collection } from '../documents/collection.ts';
import type { StoredDocument } from '../documents/document-store.ts';
import { updateDocument } from '../documents/update.ts';
import type { Destination } from '../domain/destination.ts';
import { describeError } from '../errors.ts';
import { retryDelayMs } from '../support/backoff.ts';
import type { Failure, Line } from './courier.ts';
import { type Delivery, refOf, scheduledDeliveryId, streamDeliveryId } from './delivery.ts';
import type { Outgoing } from './messages.ts';
import type { Waiting } from './waiting.ts';

/** One destination's deliveries. Each change is a single conditional write. */
export class Backlog {
  constructor(
    private readonly destination: Destination,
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
  async park(line: Line): Promise<void> {
    const { messages, failure } = line;
    const through = messages.at(-1)?.version;
    if (through === undefined) return;
    const now = this.context.now();
    const parked = await updateDocument(this.deliveries, this.#idOf(line), (stored) => {
      const first = messages.find(({ version }) => version > (stored?.through ?? 0));
      if (!first) return undefined;
      if (stored && stored.status !== 'completed') return { ...stored, through };
      const opened = this.#open(first, through);
      return failure && first === messages[0]
        ? this.#failed({ ...opened, attempts: 1, lastAttemptAt: now }, failure)
        : opened;
    });
    if (failure) this.#report(parked);
  }

  async schedule(message: Outgoing, deliverAt: number): Promise<void> {
    const delivery = { ...this.#open(message, message.version), scheduled: true, dueAt: deliverAt };
    const id = scheduledDeliveryId(this.destination.name, message);
    await updateDocument(this.deliveries, id, (stored) => (stored ? undefined : delivery));
  }

  /**
   * Counts the attempt before it is made, so that a message which crashes its sender also runs out
   * of attempts. A crash leaves the delivery due at `until`.
   */
  async claim(
    due: StoredDocument<Delivery>,
    until: number,
  ): Promise<StoredDocument<Delivery> | undefined> {
    const now = this.context.now();
    const start = (stored?: Delivery): Delivery | undefined => {
      if (stored?.dueAt === undefined || stored.dueAt > now) return undefined;
      if (stored.status === 'processing' && stored.attempts >= this.destination.maxAttempts) {
        return this.#failed(stored, { error: 'Its sender stopped during the last attempt' });
      }
      const attempt = { attempts: stored.attempts + 1, lastAttemptAt: now, updatedAt: now };
      return { ...stored, ...attempt, status: 'processing', dueAt: until };
    };
    const claimed = await updateDocument(this.deliveries, due.id, start, due);
    this.#report(claimed);
    return claimed?.data.status === 'processing' ? claimed : undefined;
  }

  /** Records how far the messages of a claimed delivery got. */
  async settle(
    claimed: StoredDocument<Delivery>,
    { messages: [stuck], failure, loadedThrough }: Line & Waiting,
  ): Promise<void> {
    const now = this.context.now();
    const isClaimed = ({ version, slot }: Delivery | Outgoing) =>
      version === claimed.data.version && slot === claimed.data.slot;
    const finish = (stored?: Delivery): Delivery | undefined => {
      if (stored?.status !== 'processing' || !isClaimed(stored)) return undefined;
      const pending: Delivery = { ...stored, status: 'pending', dueAt: now, updatedAt: now };
      if (stuck) {
        const attempts = isClaimed(stuck) ? stored.attempts : Number(failure !== undefined);
        const moved = { ...pending, ...refOf(stuck), attempts };
        return failure ? this.#failed(moved, failure) : moved;
      }
      return stored.through > loadedThrough
        ? { ...pending, version: loadedThrough + 1, slot: 0, attempts: 0 }
        : { ...pending, status: 'completed', dueAt: undefined };
    };
    this.#report(await updateDocument(this.deliveries, claimed.id, finish, claimed));
  }

  #open(first: Outgoing, through: number): Delivery {
    const now = this.context.now();
    return {
      ...refOf(first),
      destination: this.destination.name,
      through,
      scheduled: false,
      status: 'pending',
      attempts: 0,
      dueAt: now,
      createdAt: now,
      updatedAt: now,
    };
  }

  #failed(delivery: Delivery, { error, permanent }: Failure): Delivery {
    const now = this.context.now();
    const failed = { ...delivery, lastError: describeError(error), updatedAt: now };
    return permanent || delivery.attempts >= this.destination.maxAttempts
      ? { ...failed, status: 'dead_letter', dueAt: undefined }
      : { ...failed, status: 'failed', dueAt: now + retryDelayMs(delivery.attempts) };
  }

  #report(written: StoredDocument<Delivery> | undefined): void {
    if (!written) return;
    const { status, destination, messageId, streamId, attempts, lastError: cause } = written.data;
    const fields = { id: written.id, destination, messageId, streamId, attempts, cause };
    if (status === 'failed') this.context.logger.warn('Message not delivered', fields);
    if (status === 'dead_letter') this.context.logger.error('Message is a dead letter', fields);
  }

  #idOf({ messages }: Line): string {
    return streamDeliveryId(this.destination.name, messages[0] as Outgoing);
  }
}
