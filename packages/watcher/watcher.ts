import { describeError } from '../core/errors.ts';
import { type Backend, Collection, type DocumentStore, type Logger } from '../core/index.ts';
import { Batch } from './batch.ts';
import { total } from './describe.ts';
import { Ledger } from './ledger.ts';
import { settingsOf } from './module.ts';
import { idFrom } from './names.ts';
import { type Cluster, KubernetesApi } from './poll/api.ts';
import { type ListFailure, listAll } from './poll/lists.ts';
import type { Settings } from './settings.ts';
import { type AgentName, isNote, type Signal } from './signals.ts';

export interface WatcherServices {
  backend: Backend;
  documents: DocumentStore;
  logger: Logger;
  /** The cluster of input that names none. */
  defaultCluster?: string;
  now?: () => number;
}

export interface Outcome {
  /** Those that are new. */
  signals: Signal[];
  leftOut: number;
  rejected: number;
  problems: string[];
}

/** After an outage of the watcher itself, a poll catches up on this much. */
const MAX_CATCH_UP_MS = 24 * 3600_000;

/** Judges what comes in by any way, and records what is new. */
export class Watcher {
  readonly #settings: Settings;
  readonly #ledger: Ledger;
  readonly #firstPolls: Collection<{ at: number }>;
  readonly #defaultCluster?: string;
  readonly #now: () => number;

  constructor({ backend, documents, logger, defaultCluster, now = Date.now }: WatcherServices) {
    this.#settings = settingsOf(backend.app);
    this.#ledger = new Ledger(backend.streams, documents, this.#settings, logger);
    this.#firstPolls = new Collection(documents, 'streambed:watcher:first-polls');
    this.#defaultCluster = defaultCluster;
    this.#now = now;
  }

  batch(agentName: AgentName, cluster = this.#defaultCluster): Batch {
    return new Batch({ settings: this.#settings, agentName, cluster, now: this.#now() });
  }

  async record(batch: Batch): Promise<Outcome> {
    const recorded = await this.#ledger.record(batch.judges());
    const leftOut = recorded.reduce(
      (sum, { type, data }) => sum + (type === 'SignalsLeftOut' ? total(data.counts) : 0),
      0,
    );
    const { rejected, problems } = batch;
    return { signals: recorded.filter((each) => !isNote(each)), leftOut, rejected, problems };
  }

  /** Lists until `signal` fires, and then records what it has. */
  async poll(
    cluster: Cluster,
    signal: AbortSignal,
  ): Promise<Outcome & { failures: ListFailure[] }> {
    const now = this.#now();
    const id = idFrom(cluster.name);
    const first = await this.#firstPolls.get(id);
    const { lookBackSeconds, namespaces: everywhere } = this.#settings;
    const since = Math.max(first?.data.at ?? now, now - MAX_CATCH_UP_MS);
    const namespaces = cluster.namespaces ? [...cluster.namespaces] : everywhere;
    const batch = new Batch({
      settings: { ...this.#settings, namespaces },
      agentName: 'poll',
      cluster: cluster.name,
      now,
      horizon: since - lookBackSeconds * 1000,
    });

    const { failures, hasSeenAny } = await cluster.connect(signal).then(
      (connection) => {
        const api = new KubernetesApi(connection, signal);
        return listAll(api, batch, namespaces).finally(() => api.close());
      },
      (error) => ({ failures: [{ list: 'all', cause: describeError(error) }], hasSeenAny: false }),
    );
    if (hasSeenAny && !first) await this.#firstPolls.put(id, { at: now });
    return { ...(await this.record(batch)), failures };
  }
}
