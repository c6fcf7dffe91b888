import { assertCaller, type Caller, tenantOf } from './caller.ts';
import type { CommandSource } from './commands/middleware.ts';
import { type AsOf, pastState, type VersionedState } from './commands/past-state.ts';
import { Access } from './domain/access.ts';
import { type Aggregate, streamIdOf } from './domain/aggregate.ts';
import type { App } from './domain/app.ts';
import type { CommandsOf, ViewsOf } from './domain/inference.ts';
import type { Engine } from './engine.ts';
import { StreamNotFoundError } from './errors.ts';
import { Log } from './events/log.ts';
import { Streams, type WriteOptions } from './events/streams.ts';
import { View } from './projections/view.ts';
import { copy } from './support/copy.ts';
import type { Schemas } from './support/schema.ts';

export interface SendOptions extends WriteOptions {
  /** Fail with a `ConcurrencyError` unless the aggregate's stream is at this version. */
  expectedVersion?: number;
}

type Part<Command, Name extends string> = Command extends Record<Name, infer Value> ? Value : never;

/** Everything that one caller can do, confined to that caller's tenant. */
export class Session<A extends App = App> {
  readonly streams: Streams;
  readonly log: Log;
  readonly #engine: Engine;
  readonly #caller: Caller;
  readonly #source: CommandSource;
  readonly #access: Access;

  /** @param caller Absent for the backend's own session, to which no access rule applies. */
  constructor(engine: Engine, caller?: Caller) {
    this.#engine = engine;
    this.#caller = { ...caller };
    this.#source = caller ? 'caller' : 'backend';
    this.#access = caller ? engine.app.access : new Access();
    assertCaller(this.#caller);
    const mayRead = (streamId?: string) => this.#access.assertMayRead(this.#caller, streamId);
    this.log = new Log(engine.feed, tenantOf(this.#caller), mayRead);
    this.streams = new Streams(
      engine.events,
      engine.executor,
      this.#caller,
      this.log,
      this.#access,
    );
  }

  async send<Type extends keyof CommandsOf<A> & string>(
    type: Type,
    input: Part<CommandsOf<A>[Type], 'input'>,
    { metadata = {}, idempotencyKey, expectedVersion }: SendOptions = {},
  ): Promise<Part<CommandsOf<A>[Type], 'result'>> {
    const caller = { ...this.#caller };
    const command = {
      type,
      input,
      source: this.#source,
      caller,
      metadata,
      idempotencyKey,
      expectedVersion,
    };
    return (await this.#engine.bus.dispatch(command)) as Part<CommandsOf<A>[Type], 'result'>;
  }

  view<Name extends keyof ViewsOf<A> & string>(name: Name): View<ViewsOf<A>[Name]> {
    const { app, checkpoints, events } = this.#engine;
    return new View(app.projection(name), checkpoints, events, tenantOf(this.#caller), (request) =>
      this.#access.assertMayView(this.#caller, name, request),
    );
  }

  /** An aggregate's state now, or as it was at a version or a time. */
  async stateOf<State>(
    aggregate: Aggregate<Schemas, State>,
    id: string,
    asOf: AsOf = {},
  ): Promise<VersionedState<State>> {
    const { app, events, states } = this.#engine;
    const stream = { tenantId: tenantOf(this.#caller), streamId: streamIdOf(aggregate, id) };
    app.assertHas(aggregate);
    await this.#access.assertMayRead(this.#caller, stream.streamId);
    if (asOf.version !== undefined || asOf.at !== undefined) {
      return (await pastState(events, aggregate, stream, asOf)) as VersionedState<State>;
    }
    const { head, state } = await states.read(stream);
    if (head.version === 0) throw new StreamNotFoundError(stream.streamId);
    return { version: head.version, state: copy(state) as State };
  }
}
