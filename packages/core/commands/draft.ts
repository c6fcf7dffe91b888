import { randomUUID } from 'node:crypto';
import type { Caller } from '../caller.ts';
import { type Aggregate, type Decider, type DecisionContext, fold } from '../domain/aggregate.ts';
import { type Category, conform } from '../domain/category.ts';
import {
  ConcurrencyError,
  hasCode,
  InvalidInputError,
  StreambedError,
  StreamNotFoundError,
} from '../errors.ts';
import { eventsOf } from '../events/commit.ts';
import {
  ExpectedVersion,
  type Metadata,
  type NewEvent,
  type StoredEvent,
} from '../events/event.ts';
import type { Commit, StreamKey } from '../events/event-store.ts';
import { checkedMessages } from '../events/message.ts';
import { checkedMetadata } from '../events/metadata.ts';
import { limits } from '../limits.ts';
import { assertId } from '../support/checks.ts';
import { copy } from '../support/copy.ts';
import { toJson } from '../support/json.ts';
import type { StreamState } from './snapshots.ts';

/** Who writes, when, and with what metadata on every event. */
export interface Origin {
  caller: Caller;
  now: number;
  metadata?: Metadata;
}

/** One stream's next commit while it is being decided. No I/O, and `base` is never changed. */
export class Draft {
  readonly commit: Commit;
  state: unknown;
  readonly #metadata: Metadata;

  constructor(
    stream: StreamKey,
    readonly base: StreamState,
    private readonly origin: Origin,
    /** Absent in a test of an aggregate on its own, where any destination will do. */
    private readonly destinations?: ReadonlyMap<string, unknown>,
  ) {
    // Clocks differ between processes, and "the state at a time" needs times in stream order.
    const timestamp = new Date(Math.max(origin.now, base.head.writtenAt)).toISOString();
    this.commit = { ...stream, version: base.head.version + 1, timestamp, events: [] };
    this.state = base.state;
    this.#metadata = checkedMetadata(origin.metadata ?? {}, origin.caller, 'metadata');
  }

  get version(): number {
    return this.base.head.version + this.commit.events.length;
  }

  expect(expected: number): void {
    const { streamId } = this.commit;
    if (expected === ExpectedVersion.any || expected === this.version) return;
    if (expected !== ExpectedVersion.mustExist) {
      throw new ConcurrencyError(streamId, expected, this.version);
    }
    if (this.version === 0) throw new StreamNotFoundError(streamId);
  }

  /** Also folds the new events: one that `evolve` cannot take must never be stored. */
  decide(owner: Aggregate, decider: Decider, input: unknown): void {
    const context: DecisionContext = { ...this.origin.caller, now: new Date(this.origin.now) };
    const decided = decider.decide(copy(this.state), copy(input), context);
    const events = this.#prepareDecided(owner, decided);
    if (events.length === 0) return;
    const recorded = eventsOf({ ...this.commit, version: this.version + 1, events });
    this.state = fold(owner, copy(this.state), recorded);
    this.commit.events.push(...events);
  }

  append(source: Category | undefined, events: readonly NewEvent[]): void {
    this.commit.events.push(...this.#prepare(source, events));
  }

  #prepareDecided(owner: Aggregate, events: readonly NewEvent[]): StoredEvent[] {
    try {
      return this.#prepare(owner, events);
    } catch (error) {
      // The caller's input had passed its schema, so this is the aggregate's fault.
      if (!hasCode(error, 'invalid_input')) throw error;
      throw new TypeError(`${owner.name} decided on an invalid event: ${error.message}`);
    }
  }

  #prepare(source: Category | undefined, events: readonly NewEvent[]): StoredEvent[] {
    if (!Array.isArray(events)) throw new InvalidInputError('events', 'must be an array');
    if (this.commit.events.length + events.length > limits.eventsPerCommit) {
      throw new StreambedError(
        'too_large',
        `An append takes ${limits.eventsPerCommit} events at most`,
      );
    }
    return events.map((event: NewEvent, index) => {
      const field = `events.${index}`;
      if (typeof event !== 'object' || !event)
        throw new InvalidInputError(field, 'must be an object');
      assertId(`${field}.type`, event.type);
      const { data, ...schema } = source ? conform(source, event, field) : { data: event.data };
      if (data === undefined) throw new InvalidInputError(`${field}.data`, 'is missing');
      const messages = checkedMessages(
        event.messages ?? [],
        this.destinations,
        `${field}.messages`,
      );
      return {
        id: randomUUID(),
        type: event.type,
        data: toJson(data, `${field}.data`),
        metadata: {
          ...this.#metadata,
          ...checkedMetadata(event.metadata ?? {}, this.origin.caller, `${field}.metadata`),
        },
        ...schema,
        ...(messages.length > 0 && { messages }),
      };
    });
  }
}
