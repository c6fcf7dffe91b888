import { tenantOf } from '../caller.ts';
import { type Aggregate, type Decider, streamIdOf } from '../domain/aggregate.ts';
import type { App } from '../domain/app.ts';
import { own } from '../domain/category.ts';
import type { Transaction } from '../domain/handler.ts';
import { InvalidInputError, StreambedError } from '../errors.ts';
import { EMPTY_HEAD } from '../events/commit.ts';
import { ExpectedVersion, type NewEvent, parseStreamId } from '../events/event.ts';
import type { StreamKey } from '../events/event-store.ts';
import { assertId, assertInteger } from '../support/checks.ts';
import { copy } from '../support/copy.ts';
import { parse } from '../support/schema.ts';
import { Draft, type Origin } from './draft.ts';
import type { StreamState } from './snapshots.ts';
import type { StreamStates } from './stream-states.ts';

const MUST_AWAIT = 'A handler must await all that it sends or appends';

/** One attempt at a request: the streams that it has opened, and what it would append to them. */
export class UnitOfWork {
  /** The streams that the request sent to or appended to, in that order. */
  readonly targets = new Set<Draft>();
  readonly #drafts = new Map<string, Promise<Draft>>();
  /** Opened without a read, so only a successful write would show that they were current. */
  readonly #assumed = new Set<Draft>();
  #callsUnderWay = 0;
  #isFinished = false;

  /** @param fresh Streams just read for this request. Given it, the cache is not relied on. */
  constructor(
    private readonly app: App,
    private readonly states: StreamStates,
    private readonly origin: Origin,
    private readonly fresh?: ReadonlyMap<string, StreamState>,
  ) {}

  async decide(
    owner: Aggregate,
    decider: Decider,
    input: unknown,
    expectedVersion: number = ExpectedVersion.any,
  ): Promise<void> {
    assertInteger('expectedVersion', expectedVersion, ExpectedVersion.mustExist);
    const draft = await this.#openAggregate(owner, decider.id(input));
    draft.expect(expectedVersion);
    draft.decide(owner, decider, input);
    this.targets.add(draft);
  }

  async append(
    streamId: string,
    events: readonly NewEvent[],
    { expectedVersion = ExpectedVersion.any }: { expectedVersion?: number } = {},
  ): Promise<void> {
    assertId('streamId', streamId);
    assertInteger('expectedVersion', expectedVersion, ExpectedVersion.mustExist);
    if (!events?.length) throw new InvalidInputError('events', 'must hold at least one event');
    const owner = this.app.ownerOf(streamId);
    if (owner) {
      throw new StreambedError('forbidden', `Only the commands of ${owner.name} write ${streamId}`);
    }
    const source = this.app.categoryOf(streamId);
    // Projections and sagas name their documents after the id, and would stop at this event.
    if (source && parseStreamId(streamId).id === '')
      throw new InvalidInputError('streamId', `needs an id after "${streamId}"`);
    const guess = expectedVersion === 0 ? { head: EMPTY_HEAD, state: undefined } : undefined;
    const draft = await this.#open(streamId, guess);
    draft.expect(expectedVersion);
    draft.append(source, events);
    this.targets.add(draft);
  }

  /** The face that a plain handler sees. */
  transaction(): Transaction {
    return {
      ...this.origin.caller,
      now: new Date(this.origin.now),
      append: (streamId, events, options) =>
        this.#tracked(() => this.append(streamId, events, options)),
      send: (owner, type, input) =>
        this.#tracked(async () => {
          const decider = own<Decider>(owner.commands, type);
          if (!decider) throw new TypeError(`${owner.name} has no command ${type}`);
          await this.decide(owner, decider, parse(decider.input, input));
        }),
      stateOf: async (owner, id) =>
        copy((await this.#openAggregate(owner, id)).state) as ReturnType<typeof owner.initial>,
    };
  }

  /** A write that a handler did not await would otherwise be lost in silence. */
  finish(): void {
    this.#isFinished = true;
    if (this.#callsUnderWay > 0) throw new TypeError(MUST_AWAIT);
  }

  /**
   * Reads the assumed streams that no write is going to vouch for. Where one has moved on, the
   * decision is void, and the result is what to decide on next.
   */
  async recheck(willWrite: boolean): Promise<Map<string, StreamState> | undefined> {
    await Promise.allSettled(this.#drafts.values());
    const fresh = new Map<string, StreamState>();
    let moved = false;
    for (const { commit, base } of this.#assumed) {
      if (willWrite && commit.events.length > 0) continue;
      const current = await this.states.read(commit);
      fresh.set(commit.streamId, current);
      moved ||= current.head.commitId !== base.head.commitId;
    }
    return moved ? fresh : undefined;
  }

  async #tracked(call: () => Promise<void>): Promise<void> {
    if (this.#isFinished) throw new TypeError(MUST_AWAIT);
    this.#callsUnderWay++;
    await call().finally(() => this.#callsUnderWay--);
  }

  #openAggregate(owner: Aggregate, id: string): Promise<Draft> {
    this.app.assertHas(owner);
    return this.#open(streamIdOf(owner, id));
  }

  #open(streamId: string, guess?: StreamState): Promise<Draft> {
    const stream = { tenantId: tenantOf(this.origin.caller), streamId };
    const draft = this.#drafts.get(streamId) ?? this.#load(stream, guess);
    this.#drafts.set(streamId, draft);
    return draft;
  }

  async #load(stream: StreamKey, guess?: StreamState): Promise<Draft> {
    const assumed = this.fresh ? undefined : (this.states.cached(stream) ?? guess);
    const base = assumed ?? this.fresh?.get(stream.streamId) ?? (await this.states.read(stream));
    const draft = new Draft(stream, base, this.origin, this.app.destinations);
    if (assumed) this.#assumed.add(draft);
    return draft;
  }
}
