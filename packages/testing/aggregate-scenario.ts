import assert from 'node:assert/strict';
import { type Caller, tenantOf } from '../core/caller.ts';
import { Draft } from '../core/commands/draft.ts';
import { type Aggregate, type Decider, fold, streamIdOf } from '../core/domain/aggregate.ts';
import { type EventToWrite, own } from '../core/domain/category.ts';
import { CommandRejectedError, InvalidInputError } from '../core/errors.ts';
import { EMPTY_HEAD } from '../core/events/commit.ts';
import type { NewEvent } from '../core/events/event.ts';
import { checkedMessages } from '../core/events/message.ts';
import { copy } from '../core/support/copy.ts';
import { type Input, parse, type Schemas } from '../core/support/schema.ts';
import {
  assertNotAwaited,
  type GivenEvent,
  type OldEvent,
  recorded,
  START_OF_TEST,
} from './history.ts';

export class AggregateScenario<Events extends Schemas, State, Inputs extends Schemas> {
  constructor(
    private readonly aggregate: Aggregate<Events, State, Inputs>,
    private readonly history: readonly (EventToWrite<Events> | OldEvent<Events>)[],
  ) {}

  when<Type extends keyof Inputs & string>(
    type: Type,
    input: Input<Inputs[Type]>,
    { now = new Date(START_OF_TEST), ...caller }: Caller & { now?: Date } = {},
  ): CommandOutcome<Events, State> {
    const { aggregate } = this;
    const decider = own<Decider>(aggregate.commands, type);
    if (!decider) throw new TypeError(`${aggregate.name} has no command ${type}`);

    const command = attempt(InvalidInputError, () => {
      const parsed = parse(decider.input, input);
      return { parsed, streamId: streamIdOf(aggregate, decider.id(parsed)) };
    });
    if (command instanceof Error) return new CommandOutcome(command);

    const { parsed, streamId } = command;
    const history = recorded(
      [aggregate],
      this.history.map((event) => ({ ...event, streamId }) as GivenEvent),
    );
    const state = fold(aggregate, copy(aggregate.initial()), history);
    const base = { head: { ...EMPTY_HEAD, version: history.length }, state };
    const draft = new Draft({ tenantId: tenantOf(caller), streamId }, base, {
      caller,
      now: now.getTime(),
    });
    return new CommandOutcome(
      attempt(CommandRejectedError, () => draft.decide(aggregate, decider, parsed)) ?? draft,
    );
  }
}

export class CommandOutcome<Events extends Schemas, State> {
  constructor(private readonly outcome: Draft | CommandRejectedError | InvalidInputError) {}

  /** Exactly these events and messages, in this order. Metadata is compared where an expected event has any. */
  // biome-ignore lint/suspicious/noThenProperty: it is the idiom's name, and awaiting it fails loudly.
  then(expected: readonly EventToWrite<Events>[]): { thenState(expected: State): void } {
    assertNotAwaited(expected);
    const actual = this.#draft().commit.events.map(({ type, data, metadata, messages }, index) => ({
      type,
      data,
      ...(expected[index]?.metadata && { metadata }),
      ...(messages && { messages }),
    }));
    assert.deepEqual(actual, expected.map(withStoredMessages));
    return { thenState: (state) => this.thenState(state) };
  }

  thenState(expected: State): void {
    assert.deepEqual(this.#draft().state, expected);
  }

  /** A string must equal the rejection's message or its reason; a pattern must match its message. */
  thenRejected(expected?: string | RegExp): void {
    const { outcome } = this;
    if (!(outcome instanceof CommandRejectedError))
      assert.fail(`Expected a rejection, but ${this.#describe()}`);
    if (expected instanceof RegExp) assert.match(outcome.message, expected);
    else if (expected !== undefined && expected !== outcome.reason)
      assert.equal(outcome.message, expected);
  }

  thenInvalid(field: string): void {
    const { outcome } = this;
    if (!(outcome instanceof InvalidInputError))
      assert.fail(`Expected invalid input, but ${this.#describe()}`);
    assert.equal(outcome.field, field);
  }

  #draft(): Draft {
    return this.outcome instanceof Draft
      ? this.outcome
      : assert.fail(`Expected events, but ${this.#describe()}`);
  }

  #describe(): string {
    const { outcome } = this;
    if (outcome instanceof CommandRejectedError)
      return `the command was rejected: ${outcome.message}`;
    if (outcome instanceof InvalidInputError) return `the input was invalid: ${outcome.message}`;
    return `the command gave [${outcome.commit.events.map(({ type }) => type).join(', ')}]`;
  }
}

function withStoredMessages({ messages = [], ...event }: NewEvent): object {
  if (messages.length === 0) return event;
  return { ...event, messages: checkedMessages(messages, undefined, 'messages') };
}

function attempt<Expected extends Error, Result>(
  expected: new (...parameters: never[]) => Expected,
  run: () => Result,
): Result | Expected {
  try {
    return run();
  } catch (error) {
    if (error instanceof expected) return error;
    throw error;
  }
}
