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
import type { LogEvent } from '../events/event.ts';
import { inParallel } from '../support/parallel.ts';
import { correlate } from './correlate.ts';
import { type Instance, instancesIn, type SagaCheckpoint, sagaCheckpointsIn } from './instance.ts';
import { Turn, type TurnServices } from './turn.ts';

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
    const { saga, dispatch, context } = this;
    const services = () => ({
      ...context,
      saga,
      dispatch,
      instances: this.#instances,
      hasTime: stepBudget(),
    });
    const stored = await this.#checkpoints.get(saga.name);
    const from = stored?.data.position ?? (await this.roster.startOf(saga.name));
    const { events, drained } = await read(from);
    const { instances, failure } = correlate(saga, events);

    const taking = services();
    const found = await this.#instances.getMany([...instances.keys()]);
    await inParallel([...instances].entries(), ([at, [id, { key, events }]]) =>
      retryingConflicts(id, async (attempt) => {
        const current = attempt === 0 ? found[at] : await this.#instances.get(id);
        await new Turn(taking, key, current).take(events);
      }),
    );
    const position = failure ? failure.position - 1 : (events.at(-1)?.position ?? from);
    const fault = failure && { position: failure.position, cause: describeError(failure.error) };
    const moved = await this.#advance(stored, from, { position, fault });

    // A timer must not overtake an event that is in the log and would have cancelled it.
    const readThrough = drained ? Infinity : Date.parse(events.at(-1)?.timestamp ?? '');
    const timersThrough = failure ? 0 : Math.min(context.now(), readThrough);
    const { due, dueAt } = await findDue(
      this.#instances,
      { saga: saga.name },
      context.now(),
      DUE_PER_STEP,
    );
    this.dueAt = failure ? undefined : dueAt;
    const resuming = services();
    const resumed = await inParallel(due, (instance) =>
      this.#resume(resuming, instance, read, timersThrough),
    );
    return moved || resumed.includes(true);
  }

  async #advance(
    stored: StoredDocument<SagaCheckpoint> | undefined,
    from: number,
    next: SagaCheckpoint,
  ): Promise<boolean> {
    const advance = ({ position, fault }: SagaCheckpoint = { position: from }) => {
      const isNews =
        next.position > position ||
        (next.position === position && next.fault?.cause !== fault?.cause);
      return isNews ? next : undefined;
    };
    if (!advance(stored?.data)) return false;
    if (next.fault)
      this.context.logger.error('Saga needs an operator', { saga: this.saga.name, ...next.fault });
    return (await updateDocument(this.#checkpoints, this.saga.name, advance, stored)) !== undefined;
  }

  async #resume(
    services: TurnServices,
    stored: StoredDocument<Instance>,
    read: ReadBatch,
    timersThrough: number,
  ): Promise<boolean> {
    const turn = new Turn(services, stored.data, stored);
    try {
      await turn.resume(await this.#waitingEvents(stored, read), timersThrough);
    } catch (error) {
      // Whoever changed it has set its due time anew.
      if (!hasCode(error, 'document_conflict')) throw error;
    }
    return turn.hasSaved;
  }

  async #waitingEvents(
    { id, data }: StoredDocument<Instance>,
    read: ReadBatch,
  ): Promise<{ events: LogEvent[]; through: number }> {
    const { position, waitingThrough } = data;
    if (!waitingThrough) return { events: [], through: position };
    const stretch = (await read(position)).events.filter(
      (event) => event.position <= waitingThrough,
    );
    // One at a time, because an event of the stretch may have had no key and been skipped.
    const events = stretch.flatMap(
      (event) => correlate(this.saga, [event]).instances.get(id)?.events ?? [],
    );
    return { events, through: stretch.at(-1)?.position ?? waitingThrough };
  }
}
