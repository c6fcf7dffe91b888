import type { LogEvent } from '../events/event.ts';
import { assertInteger, assertName } from '../support/checks.ts';
import type { Aggregate } from './aggregate.ts';
import type { Category, EventOf } from './category.ts';
import type { Handler } from './handler.ts';
import type { CommandTo } from './inference.ts';
import { assertHandles, type Logged } from './projection.ts';

export interface SagaCommand {
  type: string;
  input: unknown;
}

export interface Delay {
  seconds?: number;
  minutes?: number;
  hours?: number;
  days?: number;
}

/** What a saga does about an event, a timer or a rejection. It can end in one way at most. */
export interface Reaction<State = unknown, Command = SagaCommand, Timer extends string = string> {
  /** The new state, which must be JSON. */
  state?: State;
  /** Sent one after another; a rejection drops the rest. `undo` is kept once its command succeeds. */
  send?: readonly (Command & { undo?: Command })[];
  /** Sets timers, replacing any of the same name. Null cancels one. */
  timers?: [Timer] extends [never] ? never : { [Name in Timer]?: Delay | Date | null };
  /** Ends the saga once `send` has succeeded. */
  complete?: boolean;
  /** Sends the kept `undo` commands, latest first, then `send`, and ends with this reason. */
  compensate?: string;
  /** Ends with this reason after `send`, and undoes nothing. */
  fail?: string;
}

export interface SagaContext {
  /** The key by which the instance's events are correlated. */
  id: string;
  tenantId?: string;
  /** The time of the event, or else the present. Delays count from here. */
  now: Date;
}

export interface Rejection<Command = SagaCommand> {
  command: Command;
  message: string;
  reason?: string;
}

export interface SagaDefinition<
  Source extends Category,
  Target extends Aggregate | Handler,
  State,
  Type extends EventOf<Source>['type'],
  Timer extends string,
  React = Reaction<State, CommandTo<Target>, Timer>,
> {
  from: readonly Source[];
  /** The aggregates and plain handlers that it sends commands to. */
  to: readonly Target[];
  /** Other events are passed over while no instance with their key is under way. */
  startedBy: readonly NoInfer<Type>[];
  /** The key of the instance that an event belongs to, if any. The default is its aggregate's id. */
  id?: (event: Logged<Source, NoInfer<Type>>) => string | undefined;
  /** The state, which must be JSON. Many sagas need none. */
  initial?: () => State;
  on: Record<Type, unknown> &
    NoInfer<{
      [T in EventOf<Source>['type']]?: (
        state: State,
        data: Logged<Source, T>['data'],
        context: SagaContext & { event: Logged<Source, T> },
      ) => React;
    }>;
  onTimer?: Record<Timer, unknown> &
    NoInfer<Record<string, (state: State, context: SagaContext) => React>>;
  /** The default is to compensate. */
  onRejected?: NoInfer<
    (state: State, rejection: Rejection<CommandTo<Target>>, context: SagaContext) => React
  >;
  /** How many commands may cause one another in a chain before it counts as a runaway loop. */
  maxDepth?: number;
}

export interface Saga<
  Source extends Category = Category,
  Target = Aggregate | Handler,
  State = unknown,
  Timer extends string = string,
> {
  readonly name: string;
  readonly from: readonly Source[];
  readonly to: readonly Target[];
  readonly startedBy: readonly string[];
  readonly id?: (event: LogEvent) => string | undefined;
  readonly initial: () => State;
  readonly on: Readonly<
    Record<
      string,
      (state: unknown, data: unknown, context: SagaContext & { event: LogEvent }) => Reaction
    >
  >;
  readonly onTimer: {
    readonly [Name in Timer]?: (state: unknown, context: SagaContext) => Reaction;
  };
  readonly onRejected: (state: unknown, rejection: Rejection, context: SagaContext) => Reaction;
  readonly maxDepth: number;
}

/** Lambda cannot see a loop that runs through DynamoDB. Real processes stay far below this. */
export const DEFAULT_MAX_DEPTH = 50;

export function saga<
  Source extends Category,
  Target extends Aggregate | Handler,
  Type extends EventOf<Source>['type'],
  State = undefined,
  Timer extends string = never,
>(
  name: string,
  definition: SagaDefinition<Source, Target, State, Type, Timer>,
): Saga<Source, Target, State, Timer> {
  const { from, on, startedBy, onTimer = {}, maxDepth = DEFAULT_MAX_DEPTH } = definition;
  assertName('saga', name);
  assertHandles(`Saga ${name}`, from, Object.keys(on));
  assertInteger('maxDepth', maxDepth, 1);
  if (startedBy.length === 0 || !startedBy.every((type) => Object.hasOwn(on, type))) {
    throw new TypeError(`Saga ${name} must be started by events that it handles`);
  }
  const { initial = () => undefined, onRejected = compensateOnRejection } = definition;
  const declared = { ...definition, name, initial, onTimer, onRejected, maxDepth };
  return declared as unknown as Saga<Source, Target, State, Timer>;
}

function compensateOnRejection(_state: unknown, { message }: Rejection): Reaction {
  return { compensate: message };
}
