import type { Dispatch } from '../commands/middleware.ts';
import type { ReadBatch } from '../consumers/batch.ts';
import { type Consumer, type ConsumerContext, stepBudget } from '../consumers/consumer.ts';
import { findDue } from '../consumers/due.ts';
import type { Roster } from '../consumers/roster.ts';
import type { Collection } from '../documents/collection.ts';
import type { DocumentStore, StoredDocument } from '../documents/document-store.ts';
import { retryingConflicts, updateDocument } from '../documents/update.ts';
import type { Saga } from '../domain/saga.ts';
import { describeError, hasCode } from '../errors.ts';
import { inParallel } from '../support/parallel.ts';
import { type Correlated, correlate } from './correlate.ts';
import { type Instance, instancesIn, type SagaCheckpoint, sagaCheckpointsIn } from './instance.ts';
import { Turn, type TurnServices, type Waiting } from './turn.ts';

const DUE_PER_STEP = 100;

/** Feeds one saga's instances from the log, and gives a turn to those that have fallen due. */
export class SagaRunner implements Consumer {
  dueAt?: number;
  readonly #instances: Collection<Instance>;
  readonly #checkpoints: Collection<SagaCheckpoint>;

  constructor(
    private readonly saga: Saga,
    documents: DocumentStore,
    private readonly dispatch: Dispatch,
    private readonly roster: Roster,
    private readonly context: ConsumerContext,
  ) {
    this.#instances = instancesIn(documents);
    this.#checkpoints = sagaCheckpointsIn(documents);
  }

  async step(read: ReadBatch): Promise<boolean> {
    const { name } = this.saga;
    const stored = await this.#checkpoints.get(name);
    const checkpoint = stored?.data ?? { position: await this.roster.startOf(name), skipped: [] };
    const readAt = this.context.now();
    const { events, news, drained } = await read(checkpoint.position);
    const { instances, failure } = correlate(this.saga, news);
    await this.#take(instances);

    const last = events.at(-1);
    const position = failure ? failure.position - 1 : (last?.position ?? checkpoint.position);
    const fault = failure && { position: failure.position, cause: describeError(failure.error) };
    const moved = await this.#advance(checkpoint, { position, fault }, stored);

    // A timer must not overtake an event that is in the log and would have cancelled it.
    const readThrough = last && !drained ? Math.min(readAt, Date.parse(last.timestamp)) : readAt;
    const resumed = await this.#resumeDue(read, checkpoint.skipped, failure ? 0 : readThrough);
    // Timers that wait for an operator are no reason to be woken every second.
    if (failure) this.dueAt = undefined;
    return moved || resumed;
  }

  async #take(instances: Map<string, Correlated>): Promise<void> {
    const services = this.#services();
    const found = await this.#instances.getMany([...instances.keys()]);
    await inParallel([...instances].entries(), ([at, [id, { key, events }]]) =>
      retryingConflicts(id, async (attempt) => {
        const current = attempt === 0 ? found[at] : await this.#instances.get(id);
        await new Turn(services, key, current).take(events);
      }),
    );
  }

  async #advance(
    from: SagaCheckpoint,
    next: Omit<SagaCheckpoint, 'skipped'>,
    stored?: StoredDocument<SagaCheckpoint>,
  ): Promise<boolean> {
    const { name } = this.saga;
    const advance = ({ position, fault, skipped } = from) => {
      const isNews =
        next.position > position ||
        (next.position === position && next.fault?.cause !== fault?.cause);
      return isNews ? { ...next, skipped } : undefined;
    };
    if (!advance(from)) return false;
    if (next.fault)
      this.context.logger.error('Saga needs an operator', { saga: name, ...next.fault });
    await updateDocument(this.#checkpoints, name, advance, stored);
    // Also where another copy came first: that one may be about to stop.
    return true;
  }

  async #resumeDue(read: ReadBatch, skipped: number[], timersThrough: number): Promise<boolean> {
    const owner = { saga: this.saga.name };
    const { due, dueAt } = await findDue(this.#instances, owner, this.context.now(), DUE_PER_STEP);
    this.dueAt = dueAt;
    const services = this.#services();
    const saved = await inParallel(due, async (stored) => {
      const turn = new Turn(services, stored.data, stored);
      try {
        await turn.resume(await this.#waiting(stored, read, skipped), timersThrough);
      } catch (error) {
        // Whoever changed it has set its due time anew.
        if (!hasCode(error, 'document_conflict')) throw error;
      }
      return turn.hasSaved;
    });
    return saved.includes(true);
  }

  async #waiting(
    { id, data: { position, waitingThrough } }: StoredDocument<Instance>,
    read: ReadBatch,
    skipped: number[],
  ): Promise<Waiting> {
    if (!waitingThrough) return { events: [], through: position };
    const { events, news } = await read(position);
    const stretch = events.filter((event) => event.position <= waitingThrough);
    const { instances, failure } = correlate(
      this.saga,
      news.filter((event) => event.position <= waitingThrough && !skipped.includes(event.position)),
    );
    const through = failure ? failure.position - 1 : (stretch.at(-1)?.position ?? position);
    return { events: instances.get(id)?.events ?? [], through, failure };
  }

  #services(): TurnServices {
    const { saga, dispatch, context } = this;
    return { ...context, saga, dispatch, instances: this.#instances, hasTime: stepBudget() };
  }
}
