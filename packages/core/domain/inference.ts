import type { AppendResult, HandlerResult } from '../commands/executor.ts';
import type { JsonObject } from '../support/json.ts';
import type { Input, Schemas } from '../support/schema.ts';
import type { Aggregate } from './aggregate.ts';
import type { App } from './app.ts';
import type { Handler } from './handler.ts';
import type { PartsOf } from './module.ts';
import type { Projection } from './projection.ts';

/** The commands of an aggregate or a plain handler, as a union of `{ type, input, result }`. */
export type CommandOf<Part> =
  Part extends Aggregate<Schemas, unknown, infer Inputs>
    ? {
        [Type in keyof Inputs & string]: {
          type: Type;
          input: Input<Inputs[Type]>;
          result: AppendResult;
        };
      }[keyof Inputs & string]
    : Part extends Handler<infer Type, infer In, infer Result>
      ? { type: Type; input: Input<In>; result: HandlerResult<Result> }
      : never;

/** A command for one of the given aggregates or plain handlers. */
export type CommandTo<Target> = WithoutResult<CommandOf<Target>>;

type WithoutResult<Command> = Command extends { type: infer Type; input: infer In }
  ? { type: Type; input: In }
  : never;

/** An app's commands by type. Where the app's own type is not known, any name will do. */
export type CommandsOf<A extends App> = App extends A
  ? Record<string, { input: unknown; result: AppendResult | HandlerResult }>
  : { [C in CommandOf<PartsOf<A['definition'], 'aggregates' | 'handlers'>> as C['type']]: C };

/** An app's documents by the name of their view. */
export type ViewsOf<A extends App> = App extends A
  ? Record<string, JsonObject>
  : {
      [P in Extract<PartsOf<A['definition'], 'projections'>, Projection> as P['name']]: ReturnType<
        P['initial']
      >;
    };
