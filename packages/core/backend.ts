import type { Caller } from './caller.ts';
import { runConsumers } from './consumers/consumer.ts';
import type { App } from './domain/app.ts';
import { assemble, type BackendOptions, type ConsumerKind, type Engine } from './engine.ts';
import type { ProjectionAdmin } from './projections/admin.ts';
import { Session } from './session.ts';

/** An app on its stores. Used directly, it is the session of a caller with no tenant. */
export class Backend<A extends App = App> extends Session<A> {
  readonly projections: ProjectionAdmin;
  readonly #engine: Engine;

  constructor(
    readonly app: A,
    options: BackendOptions,
  ) {
    const engine = assemble(app, options);
    super(engine, {});
    this.#engine = engine;
    this.projections = engine.projections;
  }

  as(caller: Caller): Session<A> {
    return new Session(this.#engine, caller);
  }

  /**
   * Runs the consumers until they have reached the end of the log, and then returns true. Once
   * `signal` fires, they finish the batch at hand and it returns false.
   */
  catchUp({ only, signal }: { only?: ConsumerKind; signal?: AbortSignal } = {}): Promise<boolean> {
    const { events, consumers } = this.#engine;
    return runConsumers(events, only ? consumers[only] : Object.values(consumers).flat(), signal);
  }

  async initialize(): Promise<void> {
    for (const store of this.#stores()) await store.initialize();
  }

  async ping(): Promise<void> {
    for (const store of this.#stores()) await store.ping();
  }

  async close(): Promise<void> {
    for (const store of this.#stores()) await store.close();
  }

  #stores() {
    return [this.#engine.events, this.#engine.documents];
  }
}

export function createBackend<A extends App>(app: A, options: BackendOptions): Backend<A> {
  return new Backend(app, options);
}
