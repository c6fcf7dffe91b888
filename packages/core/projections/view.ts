import { setTimeout as sleep } from 'node:timers/promises';
import type { Collection } from '../documents/collection.ts';
import { type Filter, planQuery, type Query } from '../documents/query.ts';
import type { ViewRequest } from '../domain/access.ts';
import type { Projection } from '../domain/projection.ts';
import { hasCode, StreambedError } from '../errors.ts';
import { lastVersion } from '../events/commit.ts';
import type { EventStore, StreamKey, StreamSummary } from '../events/event-store.ts';
import { Feed } from '../events/feed.ts';
import { Log } from '../events/log.ts';
import { assertId, assertInteger } from '../support/checks.ts';
import { copy } from '../support/copy.ts';
import type { JsonObject } from '../support/json.ts';
import type { Page } from '../support/page.ts';
import type { Checkpoint, Checkpoints } from './checkpoint.ts';

export interface Freshness {
  /** Wait until the view holds this write. A command's result can be passed as it is. */
  after?: { streamId: string; version: number };
  /** How long to wait before failing with `view_behind`. */
  waitMs?: number;
}

/** Covers a cold sequencer and a cold projection function, one after the other. */
const DEFAULT_WAIT_MS = 5000;

/** One tenant's documents of one projection. */
export class View<Doc = JsonObject> {
  constructor(
    private readonly projection: Projection,
    private readonly checkpoints: Checkpoints,
    private readonly events: EventStore,
    private readonly tenantId: string,
    private readonly authorize: (request: ViewRequest<unknown>) => Promise<void>,
  ) {}

  async get(id: string, freshness: Freshness = {}): Promise<Doc | undefined> {
    let reading: Promise<Doc | undefined> | undefined;
    const read = () => {
      reading ??= this.#read(freshness, {}, (documents) => documents.get(id)).then(
        (found) => (found?.data ?? undefined) as Doc | undefined,
      );
      return reading;
    };
    await this.authorize({ id, document: () => read().then(copy) });
    return read();
  }

  /** Each item is a document with its `id` added, unless it has a field of that name. */
  async query(query: Query<Doc> & Freshness = {}): Promise<Page<{ id: string } & Doc>> {
    const untyped = query as Query;
    await this.#authorizeQuery(query.where ?? {});
    const page = await this.#read(query, untyped, (documents) => documents.query(untyped));
    return { ...page, items: page.items.map(({ id, data }) => ({ id, ...(data as Doc) })) };
  }

  async count({
    where = {},
    ...freshness
  }: { where?: Filter<Doc> } & Freshness = {}): Promise<number> {
    await this.#authorizeQuery(where);
    const query = { where } as Query;
    return this.#read(freshness, query, (documents) => documents.count(query.where));
  }

  #authorizeQuery(where: Filter<Doc>): Promise<void> {
    return this.authorize({ where: copy(where), document: async () => undefined });
  }

  async #read<Result>(
    freshness: Freshness,
    query: Query,
    read: (documents: Collection<JsonObject | null>) => Promise<Result>,
  ): Promise<Result> {
    // A query that the app's indexes cannot serve is refused before any waiting.
    planQuery(this.projection.indexes, query);
    const { live } = await this.#checkpointAfter(freshness);
    try {
      return await read(this.checkpoints.documents(this.projection, live, this.tenantId));
    } catch (error) {
      if (!hasCode(error, 'index_required')) throw error;
      const cause = `View ${this.projection.name} is still building the index for this query`;
      throw new StreambedError('unavailable', cause);
    }
  }

  async #checkpointAfter({ after, waitMs = DEFAULT_WAIT_MS }: Freshness): Promise<Checkpoint> {
    const current = async () => (await this.checkpoints.get(this.projection)).data;
    if (!after) return current();
    assertId('after', after.streamId);
    assertInteger('after', after.version, 0);
    assertInteger('waitMs', waitMs, 0);
    if (after.version === 0) return current();

    const stream = { tenantId: this.tenantId, streamId: after.streamId };
    const deadline = performance.now() + waitMs;
    let logged: StreamSummary | undefined;
    for (let pause = 10; ; pause = Math.min(pause * 1.5, 250)) {
      if (!logged || logged.version < after.version) logged = await this.events.summary(stream);
      const checkpoint = await current();
      if (logged && (await this.#holds(checkpoint, logged, after.version))) return checkpoint;
      const left = deadline - performance.now();
      if (left <= 0) throw await this.#behind(checkpoint, stream, after.version);
      await sleep(Math.min(pause, left));
    }
  }

  async #holds({ live }: Checkpoint, logged: StreamSummary, version: number): Promise<boolean> {
    if (logged.version < version) return false;
    if (live.position >= logged.position) return true;
    if (logged.version === version) return false;
    // The view lacks the stream's latest event, but that is not the one that was asked for.
    const log = new Log(new Feed(this.events), this.tenantId);
    const { events } = await log.read({
      after: live.position,
      streamId: logged.streamId,
      limit: 1,
    });
    return (events[0]?.version ?? 0) > version;
  }

  async #behind({ paused, live }: Checkpoint, stream: StreamKey, version: number) {
    const commit = await this.events.commitAt(stream, version);
    let cause = 'it is still catching up';
    if (live.fault) cause = 'its projection is faulted';
    if (paused) cause = 'its projection is paused';
    if (!commit || lastVersion(commit) < version) cause = 'no such event has been written';
    const missing = `View ${this.projection.name} does not hold ${stream.streamId}@${version}`;
    return new StreambedError('view_behind', `${missing}: ${cause}`);
  }
}
