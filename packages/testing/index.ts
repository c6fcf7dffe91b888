import type { EventToWrite } from '../core/domain/category.ts';
import type { CommandTo } from '../core/domain/inference.ts';
import type { Aggregate, Category, Handler, Projection, Saga } from '../core/index.ts';
import type { Schemas } from '../core/support/schema.ts';
import { AggregateScenario } from './aggregate-scenario.ts';
import type { GivenEvent, OldEvent } from './history.ts';
import { ProjectionScenario } from './projection-scenario.ts';
import type { SagaInput } from './saga-run.ts';
import { SagaScenario } from './saga-scenario.ts';

export { type ConformanceCase, conformance } from './conformance/index.ts';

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
/** Starts a test of one instance of a saga from what has already happened to it. */
export function given<
  Source extends Category,
  Target extends Aggregate | Handler,
  State,
  Timer extends string,
>(
  saga: Saga<Source, Target, State, Timer>,
  history?: readonly SagaInput<NoInfer<Source>, CommandTo<NoInfer<Target>>>[],
): SagaScenario<Source, CommandTo<Target>, State, Timer>;
export function given(
  subject: Aggregate | Projection | Saga,
  history: readonly unknown[] = [],
): unknown {
  if ('commands' in subject) return new AggregateScenario(subject, history as never);
  if ('startedBy' in subject) return new SagaScenario(subject, history as never);
  return new ProjectionScenario(subject, history as never);
}
