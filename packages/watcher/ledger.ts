import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { hasCode } from '../core/errors.ts';
import {
  type Backend,
  Collection,
  type DocumentStore,
  type Logger,
  type StoredDocument,
  StreambedError,
} from '../core/index.ts';
import { backOff } from '../core/support/backoff.ts';
import { chunks } from '../core/support/chunks.ts';
import { jsonBytes } from '../core/support/json.ts';
import { inParallel } from '../core/support/parallel.ts';
import { byTime, type Judge } from './judging.ts';
import { Memory } from './memory.ts';
import type { Settings } from './settings.ts';
import type { Signal } from './signals.ts';

/** A stream's memory as of one of its versions. */
interface Checkpoint {
  version: number;
  memory: string;
}

const MAX_ATTEMPTS = 20;
/** Reading this many events again costs about what writing a checkpoint does. */
const EVENTS_PER_CHECKPOINT = 25;
/** Leaves room in a commit for each event's id and metadata. */
const COMMIT = { events: 500, bytes: 320_000 };

/**
 * Records each signal once. A stream is its own record of what has been said, and an append
 * expects the version that was judged, so neither a crash nor a rival can repeat a signal.
 */
export class Ledger {
  readonly #checkpoints: Collection<Checkpoint>;

  constructor(
    private readonly streams: Backend['streams'],
    documents: DocumentStore,
    private readonly settings: Settings,
    private readonly logger: Logger,
  ) {
    this.#checkpoints = new Collection(documents, 'streambed:watcher:memory');
  }

  /** Takes judges by their stream's id, and returns what is new. */
  async record(judges: ReadonlyMap<string, Judge>): Promise<Signal[]> {
    const recorded = await inParallel(judges, ([streamId, judge]) => this.#record(streamId, judge));
    return recorded.flat().sort(byTime);
  }

  async #record(streamId: string, judge: Judge): Promise<Signal[]> {
    const recorded: Signal[] = [];
    for (let attempt = 0; attempt < MAX_ATTEMPTS; attempt++) {
      try {
        await this.#attempt(streamId, judge, recorded);
        return recorded;
      } catch (error) {
        if (!hasCode(error, 'version_conflict', 'document_conflict', 'contention')) throw error;
      }
      await backOff(attempt);
    }
    throw new StreambedError('unavailable', `Other writers kept changing ${streamId}`);
  }

  async #attempt(streamId: string, judge: Judge, recorded: Signal[]): Promise<void> {
    const { memory, stored, version: judgedVersion } = await this.#recall(streamId);
    let version = judgedVersion;
    const size = { maxSize: COMMIT.bytes, sizeOf: jsonBytes };
    for (const commit of chunks(judge(memory), COMMIT.events, size)) {
      ({ version } = await this.streams.append(streamId, commit, { expectedVersion: version }));
      recorded.push(...commit);
    }
    if (memory.hasNews || version - (stored?.data.version ?? 0) >= EVENTS_PER_CHECKPOINT)
      await this.#save(streamId, memory, version, stored);
  }

  /** The checkpoint, and the events after it. */
  async #recall(streamId: string) {
    let stored = await this.#checkpoints.get(streamId);
    const memory = new Memory(this.settings.windowSeconds, stored && unpack(stored.data.memory));
    for (let after = stored?.data.version ?? 0; ; ) {
      const page = await this.streams.load(streamId, { after, limit: 1000 }).catch((error) => {
        if (!hasCode(error, 'stream_not_found')) throw error;
      });
      for (const event of page?.events ?? [])
        memory.apply(event as unknown as Signal, Date.parse(event.timestamp));
      if (!page?.next) return { memory, stored, version: page?.version ?? 0 };
      after = page.next;
      // Where a checkpoint has been lost, a long stream may take several invocations to read.
      stored = await this.#save(streamId, memory, after, stored);
    }
  }

  /** Returns what is stored afterwards. */
  async #save(
    streamId: string,
    memory: Memory,
    version: number,
    stored?: StoredDocument<Checkpoint>,
  ) {
    const data = { version, memory: pack(memory) };
    const ifVersion = stored?.version ?? 0;
    try {
      await this.#checkpoints.put(streamId, data, { ifVersion });
      return { id: streamId, data, version: ifVersion + 1 };
    } catch (error) {
      if (!hasCode(error, 'too_large')) throw error;
      this.logger.warn('Too many faults for a checkpoint; its stream is read instead', {
        streamId,
      });
      return stored;
    }
  }
}

function pack(memory: Memory): string {
  return deflateRawSync(JSON.stringify(memory)).toString('base64');
}

function unpack(packed: string) {
  return JSON.parse(inflateRawSync(Buffer.from(packed, 'base64')).toString());
}
