import { isDeepStrictEqual } from 'node:util';
import { deserialize, serialize } from 'node:v8';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { Collection } from '../documents/collection.ts';
import type { KeyValueStore } from '../documents/document-store.ts';
import type { Aggregate } from '../domain/aggregate.ts';
import { describeError, hasCode } from '../errors.ts';
import type { Head } from '../events/commit.ts';
import type { StreamKey } from '../events/event-store.ts';
import { digest } from '../support/digest.ts';
import type { Logger } from '../support/logger.ts';

/** A stream's end and, where an aggregate owns it, the state there. */
export interface StreamState {
  head: Head;
  state: unknown;
}

/** A tail of this many ordinary events is still one cheap read. */
export const SNAPSHOT_EVERY = 100;

/** Clears away the snapshots of old builds. A stream that slept this long is folded once more. */
const SNAPSHOT_TTL_MS = 30 * 24 * 3600 * 1000;

export function snapshotCollection(stateVersion: Aggregate['stateVersion'], buildId?: string) {
  const code = stateVersion === undefined ? `build ${buildId}` : `pinned ${stateVersion}`;
  return `streambed:snapshots:${digest(code)}`;
}

/** Snapshots are disposable: a failure here is logged, and costs nothing but a longer read. */
export class Snapshots {
  constructor(
    private readonly store: KeyValueStore,
    private readonly buildId: string | undefined,
    private readonly logger: Logger,
    private readonly now: () => number,
  ) {}

  /** Without a way to tell whose code wrote a snapshot, none can be trusted. */
  enabledFor(owner: Aggregate): boolean {
    return owner.stateVersion !== undefined || this.buildId !== undefined;
  }

  async load(owner: Aggregate, stream: StreamKey): Promise<StreamState | undefined> {
    if (!this.enabledFor(owner)) return undefined;
    try {
      const found = await this.#collection(owner, stream).get(stream.streamId);
      if (!found) return undefined;
      const state = deserialize(inflateRawSync(Buffer.from(found.data.state, 'base64')));
      return { head: found.data.head, state };
    } catch (error) {
      this.#warn('Snapshot not read', stream, error);
      return undefined;
    }
  }

  async save(owner: Aggregate, stream: StreamKey, { head, state }: StreamState): Promise<void> {
    if (!this.enabledFor(owner)) return;
    try {
      const bytes = serialize(state);
      if (!isDeepStrictEqual(deserialize(bytes), state)) {
        throw new TypeError('The state would not read back equal');
      }
      await this.#collection(owner, stream).put(
        stream.streamId,
        { head, state: deflateRawSync(bytes).toString('base64') },
        { version: head.version, ifBelow: head.version, expiresAt: this.now() + SNAPSHOT_TTL_MS },
      );
    } catch (error) {
      if (!hasCode(error, 'document_conflict')) this.#warn('Snapshot not saved', stream, error);
    }
  }

  /** Removes a snapshot of events that the stream does not have, which would block true ones. */
  async discard(owner: Aggregate, stream: StreamKey): Promise<void> {
    if (!this.enabledFor(owner)) return;
    await this.#collection(owner, stream)
      .delete(stream.streamId)
      .catch((error) => this.#warn('Snapshot not removed', stream, error));
  }

  #collection({ stateVersion }: Aggregate, { tenantId }: StreamKey) {
    const name = snapshotCollection(stateVersion, this.buildId);
    return new Collection<{ head: Head; state: string }, KeyValueStore>(this.store, name, {
      tenantId,
    });
  }

  #warn(message: string, { streamId }: StreamKey, error: unknown): void {
    this.logger.warn(message, { streamId, cause: describeError(error) });
  }
}
