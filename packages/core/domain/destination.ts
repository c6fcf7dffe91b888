import type { OutgoingMessage, RecordedEvent } from '../events/event.ts';
import { assertInteger, assertName } from '../support/checks.ts';
import type { Json } from '../support/json.ts';
import type { Category, EventOf } from './category.ts';
import { assertHandles } from './projection.ts';

/** A message in the JSON format of CloudEvents 1.0. */
export interface CloudEvent {
  specversion: '1.0';
  /** The same on every attempt, for receivers to drop repeats by. */
  id: string;
  source: string;
  type: string;
  /** The stream's id. */
  subject: string;
  time: string;
  datacontenttype: 'application/json';
  data: Json;
  /** The event's version, as a string that sorts. */
  sequence: string;
  tenantid?: string;
  correlationid?: string;
  causationdepth?: number;
}

export interface PublishFailure {
  id: string;
  error: unknown;
  /** No retry can help, so the message is a dead letter at once. */
  permanent?: boolean;
}

/** What a deployment supplies to a destination, as opposed to what the app's code declares. */
export interface Binding {
  /** The address or secret that the destination is bound to. */
  value(): Promise<string | undefined>;
  /** Options for the SDK client of an AWS service. */
  clientConfig(service: 'eventbridge' | 'sqs' | 'sns'): object;
}

export interface PublishContext {
  /** Fires when the time for this call is up. */
  signal: AbortSignal;
  binding: Binding;
}

export interface DeliveryOptions {
  /** Attempts before a message is a dead letter. The default of 15 spans about three hours. */
  maxAttempts?: number;
  /** The most messages in one call of `publish`. */
  batchSize?: number;
  timeoutMs?: number;
}

export interface Publisher extends DeliveryOptions {
  /** Gets at most one message of each stream. Returns those that failed, or throws for all. */
  publish(
    messages: readonly CloudEvent[],
    context: PublishContext,
  ): Promise<readonly PublishFailure[] | undefined> | Promise<void>;
  /** Tells the construct and the local runtime what to bind. */
  kind?: 'eventbridge' | 'sqs' | 'sqs-fifo' | 'sns' | 'sns-fifo' | 'webhook' | 'custom';
}

export interface Destination extends Required<Publisher> {
  readonly name: string;
}

/** With a step's budget, this still ends before a function's deadline. */
export const MAX_PUBLISH_MS = 10_000;

/** Names become parts of environment variables and resource names. */
export const BOUND_NAME = /^[a-z][a-z0-9-]{0,39}$/;

export function destination(name: string, publisher: Publisher): Destination {
  const {
    maxAttempts = 15,
    batchSize = 50,
    timeoutMs = MAX_PUBLISH_MS,
    kind = 'custom',
  } = publisher;
  assertName('destination', name, BOUND_NAME);
  assertInteger('maxAttempts', maxAttempts, 1);
  assertInteger('batchSize', batchSize, 1, 100);
  assertInteger('timeoutMs', timeoutMs, 1, MAX_PUBLISH_MS);
  return {
    name,
    kind,
    maxAttempts,
    batchSize,
    timeoutMs,
    publish: publisher.publish.bind(publisher),
  };
}

/** The type and data default to the event's. */
type Transformed = Partial<Omit<OutgoingMessage, 'destination'>> | undefined;

export interface Route {
  readonly from: readonly Category[];
  readonly types: readonly string[];
  readonly to: Destination;
  readonly transform?: (event: RecordedEvent) => Transformed;
}

/** Publishes events of the given types. `transform` must be pure, and may return nothing to pass. */
export function route<Source extends Category, Type extends EventOf<Source>['type']>(definition: {
  from: readonly Source[];
  types: readonly Type[];
  to: Destination;
  transform?: (event: Extract<EventOf<Source>, { type: NoInfer<Type> }>) => Transformed;
}): Route {
  assertHandles(`A route to ${definition.to.name}`, definition.from, [...definition.types]);
  return definition as Route;
}
