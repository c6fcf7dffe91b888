import type { NewEvent } from '../events/event.ts';
import { assertName } from '../support/checks.ts';
import type { Input, Output, Schema, Schemas } from '../support/schema.ts';
import type { Aggregate, DecisionContext } from './aggregate.ts';

/** What a handler can do. Its writes are held back, then stored together or not at all. */
export interface Transaction extends DecisionContext {
  /** Decides an aggregate's command. A rejection is thrown, and ends the handler unless caught. */
  send<Inputs extends Schemas, Type extends keyof Inputs & string>(
    aggregate: Aggregate<Schemas, unknown, Inputs>,
    type: Type,
    input: Input<Inputs[Type]>,
  ): Promise<void>;
  /** Appends to a stream that no aggregate owns. */
  append(
    streamId: string,
    events: readonly NewEvent[],
    options?: { expectedVersion?: number },
  ): Promise<void>;
  /** The state with this transaction's own events. Only streams that it writes are guarded. */
  stateOf<State>(aggregate: Aggregate<Schemas, State>, id: string): Promise<State>;
}

export interface Handler<
  Type extends string = string,
  In extends Schema = Schema,
  Result = unknown,
> {
  readonly type: Type;
  readonly input: In;
  handle(input: unknown, transaction: Transaction): Result | Promise<Result>;
}

/** Declares a command that is not tied to one aggregate. After a conflict, `handle` runs again. */
export function handler<Type extends string, In extends Schema, Result>(
  type: Type,
  definition: {
    input: In;
    handle(input: Output<In>, transaction: Transaction): Result | Promise<Result>;
  },
): Handler<Type, In, Result> {
  assertName('command', type);
  return { type, ...definition };
}
