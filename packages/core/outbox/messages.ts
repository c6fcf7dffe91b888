import { tenantOf } from '../caller.ts';
import type { App } from '../domain/app.ts';
import { upcast } from '../domain/category.ts';
import type { CloudEvent, Route } from '../domain/destination.ts';
import type { RecordedEvent, StoredMessage } from '../events/event.ts';
import type { StreamKey } from '../events/event-store.ts';
import { checkedMessage } from '../events/message.ts';

/** Where a message comes from. Messages are never copied: a retry derives them again. */
export interface MessageRef extends StreamKey {
  version: number;
  /** 0 for the event's route, and from 1 for the messages appended with it. */
  slot: number;
  messageId: string;
  type: string;
}

/** A message, or the error that making it gave. */
export type Outgoing = MessageRef &
  ({ envelope: CloudEvent; deliverAt?: number } | { error: unknown });

/** What one event sends to one destination, in order. */
export function messagesOf(app: App, destination: string, event: RecordedEvent): Outgoing[] {
  const ref = (slot: number, type: string): MessageRef => ({
    tenantId: tenantOf(event.metadata),
    streamId: event.streamId,
    version: event.version,
    slot,
    messageId: slot === 0 ? event.id : `${event.id}-${slot}`,
    type,
  });
  const outgoing = (slot: number, { type, data, deliverAt }: StoredMessage): Outgoing => {
    const origin = ref(slot, type);
    const envelope: CloudEvent = {
      specversion: '1.0',
      id: origin.messageId,
      source: app.source,
      type,
      subject: event.streamId,
      time: event.timestamp,
      datacontenttype: 'application/json',
      data,
      sequence: String(event.version).padStart(16, '0'),
      tenantid: event.metadata.tenantId,
      correlationid: event.metadata.correlationId,
      causationdepth: event.metadata.causationDepth,
    };
    return {
      ...origin,
      envelope,
      deliverAt: deliverAt === undefined ? undefined : Date.parse(deliverAt),
    };
  };

  const appended = (event.messages ?? []).flatMap((message, index) =>
    message.destination === destination ? [outgoing(index + 1, message)] : [],
  );
  const route = app.routeOf(destination, event);
  try {
    const routed = route && routedMessage(app, route, event);
    return routed ? [outgoing(0, routed), ...appended] : appended;
  } catch (error) {
    return [{ ...ref(0, event.type), error }, ...appended];
  }
}

function routedMessage(
  app: App,
  { to, transform }: Route,
  stored: RecordedEvent,
): StoredMessage | undefined {
  const source = app.categoryOf(stored.streamId);
  const event = source ? upcast(source, stored) : stored;
  const changes = transform ? transform(event) : {};
  if (!changes) return undefined;
  const { type = event.type, data = event.data, deliverAt } = changes;
  return checkedMessage({ destination: to.name, type, data, deliverAt }, 'message');
}
