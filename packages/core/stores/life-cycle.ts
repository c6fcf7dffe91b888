import { describeError, hasCode } from '../errors.ts';
import type { Logger } from '../support/logger.ts';
import type { Store } from '../support/store.ts';
import type { Stores } from './roles.ts';

/** All of a backend's stores as one. It starts, and is healthy, without a store of snapshots. */
export class LifeCycle implements Store {
  readonly #needed: Set<Store>;
  readonly #dispensable?: Store;

  constructor(
    { events, documents, views, snapshots }: Partial<Stores>,
    private readonly logger: Logger,
  ) {
    this.#needed = new Set([events, documents, views].filter((store) => store !== undefined));
    this.#dispensable = snapshots && this.#needed.has(snapshots) ? undefined : snapshots;
  }

  async initialize(): Promise<void> {
    for (const store of this.#needed) await store.initialize();
    try {
      await this.#dispensable?.initialize();
    } catch (error) {
      if (!hasCode(error, 'unavailable')) throw error;
      this.logger.warn('Running without snapshots for now', { cause: describeError(error) });
    }
  }

  async ping(): Promise<void> {
    for (const store of this.#needed) await store.ping();
  }

  async close(): Promise<void> {
    await Promise.all([...this.#needed, this.#dispensable].map((store) => store?.close()));
  }
}
