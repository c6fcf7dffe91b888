import type { ReadBatch } from '../consumers/batch.ts';
import type { Consumer, ConsumerContext } from '../consumers/consumer.ts';
import type { StoredDocument } from '../documents/document-store.ts';
import type { Projection } from '../domain/projection.ts';
import { describeError, hasCode } from '../errors.ts';
import type { LogEvent } from '../events/event.ts';
import { inParallel } from '../support/parallel.ts';
import {
  type Checkpoint,
  type Checkpoints,
  type Fault,
  type Generation,
  isBuiltBy,
  retiring,
  withoutRebuild,
  withRebuild,
} from './checkpoint.ts';
import { assign, type Failure, foldDocuments } from './fold.ts';

/** Outlasts every reader and writer that could still hold the generation's number. */
const RETIRED_GRACE_MS = 5 * 60_000;

/**
 * Keeps one view up with the log. Documents are written first and the checkpoint last; a crash
 * between them, or a second copy, only repeats writes that the documents' versions turn away.
 */
export class Projector implements Consumer {
  constructor(
    private readonly projection: Projection,
    private readonly checkpoints: Checkpoints,
    private readonly context: ConsumerContext,
  ) {}

  async step(read: ReadBatch): Promise<boolean> {
    const known = await this.checkpoints.get(this.projection);
    if (known.data.paused) return false;
    if (this.#adopt(known.data)) return this.#update(known, (current) => this.#adopt(current));
    const advanced = await this.#advance(known, 'live', read);
    const rebuilt = await this.#advance(known, 'next', read);
    return advanced || rebuilt || this.#purge(known);
  }

  /** Starts a rebuild for changed code, or drops one after a rollback. */
  #adopt(checkpoint: Checkpoint): Checkpoint | undefined {
    const { projection } = this;
    if (isBuiltBy(checkpoint.next ?? checkpoint.live, projection)) return undefined;
    return isBuiltBy(checkpoint.live, projection)
      ? withoutRebuild(checkpoint, this.context.now())
      : withRebuild(checkpoint, projection, this.context.now());
  }

  async #advance(
    known: StoredDocument<Checkpoint>,
    slot: 'live' | 'next',
    read: ReadBatch,
  ): Promise<boolean> {
    const from = known.data[slot];
    if (!from || from.version !== this.projection.version) return false;
    if (from.fault && from.fault.buildId === this.context.buildId) return false;
    const { events, drained } = await read(from.position);
    if (events.length === 0 && slot === 'live') return false;
    // It says whose documents these are, so that no other version of the code adopts them.
    if (known.version === 0) return this.#update(known, (current) => current);

    const failure = await this.#project(from, events);
    const fault = failure && this.#report(failure);
    const position = fault ? fault.position - 1 : (events.at(-1)?.position ?? from.position);
    // Where another copy has moved the checkpoint meanwhile, this one leaves the rest to it.
    return this.#update(known, (current) => {
      const stored = current[slot];
      if (stored?.number !== from.number || stored.position !== from.position) return undefined;
      const moved = { ...stored, position, fault };
      const ready = slot === 'next' && drained && !fault && position >= current.live.position;
      if (ready) {
        const promoted = { ...current, live: moved, next: undefined };
        return retiring(promoted, current.live, this.context.now());
      }
      return events.length > 0 ? { ...current, [slot]: moved } : undefined;
    });
  }

  async #project(
    generation: Generation,
    events: readonly LogEvent[],
  ): Promise<Failure | undefined> {
    const documents = (tenantId: string) =>
      this.checkpoints.documents(this.projection, generation, tenantId);
    const { assignments, failure: unassigned } = assign(this.projection, events);

    await inParallel(new Set(assignments.map(({ tenantId }) => tenantId)), async (tenantId) => {
      const own = assignments.filter((assignment) => assignment.tenantId === tenantId);
      const stored = await documents(tenantId).getMany(own.map(({ id }) => id));
      for (const [at, assignment] of own.entries()) assignment.stored = stored[at];
    });

    const { changes, failure } = foldDocuments(this.projection, assignments, unassigned);
    await inParallel(changes, async ({ tenantId, id, data, version }) => {
      try {
        await documents(tenantId).put(id, data, { version, ifBelow: version });
      } catch (error) {
        if (!hasCode(error, 'document_conflict')) throw error;
      }
    });
    return failure;
  }

  #report({ event: { position, streamId, version, type }, error }: Failure): Fault {
    const { logger, buildId } = this.context;
    const where = { position, streamId, version, type };
    logger.error('Projection faulted', { projection: this.projection.name, ...where, error });
    return { ...where, cause: describeError(error), buildId };
  }

  async #purge(known: StoredDocument<Checkpoint>): Promise<boolean> {
    const due = known.data.retired.find(({ at }) => at + RETIRED_GRACE_MS <= this.context.now());
    if (!due) return false;
    if (await this.checkpoints.purge(this.projection, due.number)) return true;
    return this.#update(known, (current) => ({
      ...current,
      retired: current.retired.filter(({ number }) => number !== due.number),
    }));
  }

  #update(
    known: StoredDocument<Checkpoint>,
    change: (checkpoint: Checkpoint) => Checkpoint | undefined,
  ): Promise<boolean> {
    return this.checkpoints.update(this.projection, change, known);
  }
}
