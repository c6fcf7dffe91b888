import type { Middleware } from '../commands/middleware.ts';
import { StreambedError } from '../errors.ts';
import { parseStreamId } from '../events/event.ts';
import type { Schema } from '../support/schema.ts';
import type { Aggregate, Decider } from './aggregate.ts';
import type { Category } from './category.ts';
import type { Handler } from './handler.ts';
import type { Projection } from './projection.ts';

export interface AppDefinition {
  aggregates?: readonly Aggregate[];
  handlers?: readonly Handler[];
  projections?: readonly Projection[];
  /** Categories whose appends are validated. Those that a projection reads need no mention. */
  categories?: readonly Category[];
  /** Runs around every command, first to last, after the input has been validated. */
  middleware?: readonly Middleware[];
  /** How long an idempotency key is remembered. The default of a day outlasts clients' retries. */
  idempotencyTtlSeconds?: number;
}

export type CommandRoute = { input: Schema } & (
  | { aggregate: Aggregate; decider: Decider }
  | { handler: Handler }
);

/** A checked app definition, with its parts by name. */
export class App<Definition extends AppDefinition = AppDefinition> {
  readonly aggregates = new Map<string, Aggregate>();
  readonly categories = new Map<string, Category>();
  readonly commands = new Map<string, CommandRoute>();
  readonly projections = new Map<string, Projection>();

  constructor(readonly definition: Definition) {
    const { aggregates = [], handlers = [], projections = [], categories = [] } = definition;
    for (const aggregate of aggregates) {
      register(this.aggregates, 'aggregate', aggregate.name, aggregate);
      for (const [type, decider] of Object.entries(aggregate.commands)) {
        register(this.commands, 'command', type, { input: decider.input, aggregate, decider });
      }
    }
    for (const handler of handlers) {
      register(this.commands, 'command', handler.type, { input: handler.input, handler });
    }
    for (const each of projections) register(this.projections, 'projection', each.name, each);

    const sources = projections.flatMap(({ from }) => from);
    for (const source of new Set([...aggregates, ...categories, ...sources])) {
      register(this.categories, 'category', source.name, source);
      if ('commands' in source) this.assertHas(source);
    }
  }

  assertHas(aggregate: Category): void {
    if (this.aggregates.get(aggregate.name) === aggregate) return;
    throw new TypeError(`${aggregate.name} is missing from the app's aggregates`);
  }

  command(type: string): CommandRoute {
    const route = this.commands.get(type);
    if (!route) throw new StreambedError('unknown_command', `There is no command ${type}`);
    return route;
  }

  projection(name: string): Projection {
    const projection = this.projections.get(name);
    if (!projection) throw new StreambedError('unknown_view', `There is no view ${name}`);
    return projection;
  }

  ownerOf(streamId: string): Aggregate | undefined {
    return this.aggregates.get(parseStreamId(streamId).category);
  }

  categoryOf(streamId: string): Category | undefined {
    return this.categories.get(parseStreamId(streamId).category);
  }
}

export function app<const Definition extends AppDefinition>(
  definition: Definition,
): App<Definition> {
  return new App(definition);
}

function register<Part>(parts: Map<string, Part>, kind: string, name: string, part: Part): void {
  if (parts.has(name)) throw new TypeError(`The app has more than one ${kind} named ${name}`);
  parts.set(name, part);
}
