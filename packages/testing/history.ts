import { type Category, conform, type EventToWrite } from '../core/domain/category.ts';
import { type LogEvent, type Metadata, parseStreamId } from '../core/events/event.ts';
import { toJson } from '../core/support/json.ts';
import type { Schemas } from '../core/support/schema.ts';

/** An event in an earlier shape, to test upcasting. Its data is taken as it is. */
export interface OldEvent<Events extends Schemas = Schemas> {
  type: keyof Events & string;
  schemaVersion: number;
  data: unknown;
  metadata?: Metadata;
}

export type GivenEvent<Source extends Category = Category> =
  Source extends Category<infer Events>
    ? (EventToWrite<Events> | OldEvent<Events>) & { streamId: string; timestamp?: string }
    : never;

/** The time in every scenario, unless a test sets another. */
export const START_OF_TEST = '2000-01-01T00:00:00.000Z';

/** Numbers and checks a test's events as a store would. */
export function recorded(sources: readonly Category[], events: readonly GivenEvent[]): LogEvent[] {
  const versions = new Map<string, number>();
  return events.map((event, index) => {
    const { streamId, type, metadata = {}, timestamp = START_OF_TEST } = event;
    const source = sources.find(({ name }) => name === parseStreamId(streamId).category);
    if (!source)
      throw new TypeError(`${streamId} is in none of ${sources.map(({ name }) => name)}`);
    const { data, schemaVersion } =
      'schemaVersion' in event ? event : conform(source, event, `events.${index}`);
    const stream = JSON.stringify([metadata.tenantId, streamId]);
    const version = (versions.get(stream) ?? 0) + 1;
    versions.set(stream, version);
    const position = index + 1;
    const stored = { type, data: toJson(data, `events.${index}.data`), metadata, schemaVersion };
    return { id: `event-${position}`, streamId, version, ...stored, timestamp, position };
  });
}

/** An awaited scenario has its `then` called with a function: the test has asserted nothing. */
export function assertNotAwaited(expected: unknown): void {
  if (typeof expected === 'function')
    throw new TypeError('End the scenario with then(…); do not await it');
}
