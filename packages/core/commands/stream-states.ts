import { LRUCache } from 'lru-cache';
import { type Aggregate, fold } from '../domain/aggregate.ts';
import type { App } from '../domain/app.ts';
import { commitId, EMPTY_HEAD, eventsOf, headAfter, keyOf } from '../events/commit.ts';
import type { EventStore, StreamKey } from '../events/event-store.ts';
import { history } from '../events/history.ts';
import { copy, measure } from '../support/copy.ts';
import type { Logger } from '../support/logger.ts';
import { SNAPSHOT_EVERY, type Snapshots, type StreamState } from './snapshots.ts';

/** About 64 MB, which leaves most of a small Lambda's memory to the app. */
const CACHE_BYTES = 64_000_000;

/** Knows where streams end and what state they hold. What it returns must not be mutated. */
export class StreamStates {
  readonly #cache: LRUCache<string, StreamState>;
  readonly #warnedAbout = new Set<Aggregate | undefined>();

  constructor(
    private readonly app: App,
    private readonly store: EventStore,
    private readonly snapshots: Snapshots,
    private readonly logger: Logger,
    cacheBytes = CACHE_BYTES,
  ) {
    this.#cache = new LRUCache({ maxSize: Math.max(1, cacheBytes) });
  }

  /** What this process last saw, which another may have overtaken since. */
  cached(stream: StreamKey): StreamState | undefined {
    return this.#cache.get(keyOf(stream));
  }

  remember(stream: StreamKey, known: StreamState): void {
    const size = measure(known);
    if (size !== undefined) {
      this.#cache.set(keyOf(stream), known, { size });
      return;
    }
    this.#cache.delete(keyOf(stream));
    const owner = this.app.ownerOf(stream.streamId);
    if (this.#warnedAbout.has(owner)) return;
    this.#warnedAbout.add(owner);
    this.logger.warn('State with class instances or functions is folded anew for every command', {
      aggregate: owner?.name,
    });
  }

  /** The stream as it is now, read from the nearest known point. */
  async read(stream: StreamKey): Promise<StreamState> {
    const owner = this.app.ownerOf(stream.streamId);
    const current = owner ? await this.#readState(owner, stream) : await this.#readHead(stream);
    this.remember(stream, current);
    return current;
  }

  async #readHead(stream: StreamKey): Promise<StreamState> {
    const last = await this.store.commitAt(stream, Number.MAX_SAFE_INTEGER);
    return { head: headAfter(last), state: undefined };
  }

  async #readState(owner: Aggregate, stream: StreamKey): Promise<StreamState> {
    const cached = this.cached(stream);
    const known = cached ?? (await this.snapshots.load(owner, stream));
    const caughtUp = known?.head.version ? await this.#catchUp(owner, stream, known) : undefined;
    if (known?.head.version && !caughtUp) await this.snapshots.discard(owner, stream);
    const current = caughtUp ?? (await this.#replay(owner, stream));

    // The snapshotter keeps tails short, but a new build finds no snapshot of its own yet.
    const folded = current.head.version - (caughtUp && known ? known.head.version : 0);
    if (!cached && folded >= 2 * SNAPSHOT_EVERY) await this.snapshots.save(owner, stream, current);
    return current;
  }

  async #replay(owner: Aggregate, stream: StreamKey): Promise<StreamState> {
    let current: StreamState = { head: EMPTY_HEAD, state: copy(owner.initial()) };
    for await (const commit of history(this.store, stream, 1)) {
      current = { head: headAfter(commit), state: fold(owner, current.state, eventsOf(commit)) };
    }
    return current;
  }

  /**
   * Starts one commit early, to see that the stream really has the history behind `known`. It does
   * not where events were restored from a backup and snapshots were not; the result is then empty.
   */
  async #catchUp(
    owner: Aggregate,
    stream: StreamKey,
    known: StreamState,
  ): Promise<StreamState | undefined> {
    let current: StreamState | undefined;
    for await (const commit of this.store.commitsFrom(stream, known.head.commitVersion)) {
      if (current && commit.version === current.head.version + 1) {
        const state = current === known ? copy(known.state) : current.state;
        current = { head: headAfter(commit), state: fold(owner, state, eventsOf(commit)) };
      } else if (!current && commitId(commit) === known.head.commitId) {
        current = known;
      } else {
        return undefined;
      }
    }
    return current;
  }
}
