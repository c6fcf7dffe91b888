import { tenantOf } from '../caller.ts';
import type { ReadBatch } from '../consumers/batch.ts';
import type { Consumer } from '../consumers/consumer.ts';
import { Collection } from '../documents/collection.ts';
import type { DocumentStore } from '../documents/document-store.ts';
import type { App } from '../domain/app.ts';
import { describeError } from '../errors.ts';
import { keyOf } from '../events/commit.ts';
import type { StreamKey } from '../events/event-store.ts';
import type { Logger } from '../support/logger.ts';
import { inParallel } from '../support/parallel.ts';
import { SNAPSHOT_EVERY, type Snapshots } from './snapshots.ts';
import type { StreamStates } from './stream-states.ts';

/** Repeating this much of the log after a restart is cheaper than a checkpoint for each batch. */
const CHECKPOINT_EVERY = 1000;

/** Takes snapshots behind the log, so that no warm command ever pays for one. */
export class Snapshotter implements Consumer {
  readonly #checkpoints: Collection<{ position: number }>;
  #progress?: { position: number; saved: number };

  constructor(
    private readonly app: App,
    private readonly states: StreamStates,
    private readonly snapshots: Snapshots,
    documents: DocumentStore,
    private readonly logger: Logger,
  ) {
    this.#checkpoints = new Collection(documents, 'streambed:checkpoints');
  }

  async step(read: ReadBatch): Promise<boolean> {
    const progress = this.#progress ?? (await this.#loadProgress());
    this.#progress = progress;
    const { events } = await read(progress.position);
    const position = events.at(-1)?.position;
    if (position === undefined) return false;

    const due = events
      .filter(({ version }) => version % SNAPSHOT_EVERY === 0)
      .map(({ metadata, streamId }) => ({ tenantId: tenantOf(metadata), streamId }));
    const streams = new Map(due.map((stream) => [keyOf(stream), stream]));
    await inParallel(streams.values(), (stream) => this.#take(stream));

    progress.position = position;
    if (position - progress.saved >= CHECKPOINT_EVERY) {
      // No condition: an older position only repeats work.
      await this.#checkpoints.put('snapshots', { position }, { version: position });
      progress.saved = position;
    }
    return true;
  }

  async #loadProgress() {
    const position = (await this.#checkpoints.get('snapshots'))?.data.position ?? 0;
    return { position, saved: position };
  }

  async #take(stream: StreamKey): Promise<void> {
    const owner = this.app.ownerOf(stream.streamId);
    if (!owner || !this.snapshots.enabledFor(owner)) return;
    try {
      await this.snapshots.save(owner, stream, await this.states.read(stream));
    } catch (error) {
      const cause = describeError(error);
      this.logger.warn('Snapshot not taken', { streamId: stream.streamId, cause });
    }
  }
}
