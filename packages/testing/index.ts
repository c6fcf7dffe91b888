import type { EventToWrite } from '../core/domain/category.ts';
import type { Aggregate, Category, Projection } from '../core/index.ts';
import type { Schemas } from '../core/support/schema.ts';
import { AggregateScenario } from './aggregate-scenario.ts';
import type { GivenEvent, OldEvent } from './history.ts';
import { ProjectionScenario } from './projection-scenario.ts';

/** Starts a test of an aggregate from its earlier events. It works with any test runner. */
export function given<Events extends Schemas, State, Inputs extends Schemas>(
  aggregate: Aggregate<Events, State, Inputs>,
  events?: readonly (EventToWrite<NoInfer<Events>> | OldEvent<NoInfer<Events>>)[],
): AggregateScenario<Events, State, Inputs>;
/** Starts a test of a projection from the events that it has already seen. */
export function given<Doc, Source extends Category>(
  projection: Projection<string, Doc, Source>,
  events?: readonly GivenEvent<NoInfer<Source>>[],
): ProjectionScenario<Doc, Source>;
export function given(subject: Aggregate | Projection, events: readonly unknown[] = []): unknown {
  return 'commands' in subject
    ? new AggregateScenario(subject, events as never)
    : new ProjectionScenario(subject, events as never);
}
