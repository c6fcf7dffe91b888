import { tenantOf } from '../caller.ts';
import { type Category, own, sourceOf, upcast } from '../domain/category.ts';
import type { Saga } from '../domain/saga.ts';
import { type LogEvent, parseStreamId } from '../events/event.ts';
import { assertId } from '../support/checks.ts';
import { digest } from '../support/digest.ts';
import { type InstanceKey, instanceId } from './instance.ts';

export interface Correlated {
  key: InstanceKey;
  events: LogEvent[];
}

export interface CorrelationFailure {
  position: number;
  error: unknown;
}

/** Sorts events by instance id, as far as the first one whose key cannot be worked out. */
export function correlate(
  saga: Saga,
  events: readonly LogEvent[],
): { instances: Map<string, Correlated>; failure?: CorrelationFailure } {
  const instances = new Map<string, Correlated>();
  for (const event of events) {
    if (!sourceOf(saga.from, event) || !own(saga.on, event.type)) continue;
    try {
      const given = keyOf(saga, event);
      if (given === undefined) continue;
      const key = { saga: saga.name, tenantId: tenantOf(event.metadata), key: storable(given) };
      const correlated: Correlated = instances.get(instanceId(key)) ?? { key, events: [] };
      instances.set(instanceId(key), correlated);
      correlated.events.push(event);
    } catch (error) {
      return { instances, failure: { position: event.position, error } };
    }
  }
  return { instances };
}

/** A private, upcast copy of an event that `correlate` has given to an instance. */
export function received(saga: Saga, event: LogEvent): LogEvent {
  assertValidKey(keyOf(saga, event));
  return current(saga, event);
}

function keyOf(saga: Saga, event: LogEvent): string | undefined {
  const key = saga.id ? saga.id(current(saga, event)) : parseStreamId(event.streamId).id;
  if (key === undefined || typeof key === 'string') return key;
  throw new TypeError(`${saga.name}.id must return a string or undefined`);
}

function current(saga: Saga, event: LogEvent): LogEvent {
  return upcast(sourceOf(saga.from, event) as Category, event);
}

/** Keys come from users' data, so a bad one gets an instance to fault, and holds up no other. */
function storable(key: string): string {
  try {
    assertValidKey(key);
    return key;
  } catch {
    return `invalid-${digest(key)}`;
  }
}

function assertValidKey(key: unknown): void {
  assertId('saga id', key);
}
