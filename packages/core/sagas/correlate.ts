import { tenantOf } from '../caller.ts';
import { own, sourceOf, upcast } from '../domain/category.ts';
import type { Saga } from '../domain/saga.ts';
import { type LogEvent, parseStreamId } from '../events/event.ts';
import { assertId } from '../support/checks.ts';
import { type InstanceKey, instanceId } from './instance.ts';

export interface Correlated {
  key: InstanceKey;
  /** Upcast. */
  events: LogEvent[];
}

/** Sorts events by instance id, as far as the first one whose key cannot be worked out. */
export function correlate(
  saga: Saga,
  events: readonly LogEvent[],
): { instances: Map<string, Correlated>; failure?: { position: number; error: unknown } } {
  const instances = new Map<string, Correlated>();
  for (const stored of events) {
    const source = sourceOf(saga.from, stored);
    if (!source || !own(saga.on, stored.type)) continue;
    try {
      const event = upcast(source, stored);
      const name = saga.id ? saga.id(event) : parseStreamId(event.streamId).id;
      if (name === undefined) continue;
      assertId('saga id', name);
      const key = { saga: saga.name, tenantId: tenantOf(stored.metadata), key: name };
      const correlated: Correlated = instances.get(instanceId(key)) ?? { key, events: [] };
      instances.set(instanceId(key), correlated);
      correlated.events.push(event);
    } catch (error) {
      return { instances, failure: { position: stored.position, error } };
    }
  }
  return { instances };
}
