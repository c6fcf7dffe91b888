import { tenantOf } from '../caller.ts';
import type { App } from '../domain/app.ts';
import { upcast } from '../domain/category.ts';
import type { CloudEvent, Route } from '../domain/destination.ts';
import type { RecordedEvent, StoredMessage } from '../events/event.ts';
import type { StreamKey } from '../events/event-store.ts';
import { checkedMessage } from '../events/message.ts';
import { isPlainObject } from '../support/json.ts';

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

/** CloudEvents has no larger integer. */
const MAX_INT32 = 2 ** 31 - 1;

/** What one event sends to one destination, in order. */
export function messagesOf(app: App, destination: string, event: RecordedEvent): Outgoing[] {
  return [...routedMessages(app, destination, event), ...appendedMessages(app, destination, event)];
}

export function appendedMessages(app: App, destination: string, event: RecordedEvent): Outgoing[] {
  return (event.messages ?? []).flatMap((message, index) =>
    message.destination === destination ? [outgoing(app, event, index + 1, message)] : [],
  );
}

function routedMessages(app: App, destination: string, event: RecordedEvent): Outgoing[] {
  const route = app.routeOf(destination, event);
  try {
    const message = route && transformed(app, route, event);
    return message ? [outgoing(app, event, 0, message)] : [];
  } catch (error) {
    return [{ ...refTo(event, 0, event.type), error }];
  }
}

function transformed(
  app: App,
  { to, transform = () => ({}) }: Route,
  stored: RecordedEvent,
): StoredMessage | undefined {
  const source = app.categoryOf(stored.streamId);
  const event = source ? upcast(source, stored) : stored;
  const changes = transform(event);
  if (!changes) return undefined;
  const { type = event.type, data = event.data, deliverAt, ...unknown } = changes;
  // Taking a promise or the bare data for "no changes" would publish what was meant to stay out.
  if (!isPlainObject(changes) || Object.keys(unknown).length > 0) {
    throw new TypeError('A transform must return { type?, data?, deliverAt? }, or nothing');
  }
  return checkedMessage({ destination: to.name, type, data, deliverAt }, 'message');
}

function outgoing(
  { source }: App,
  event: RecordedEvent,
  slot: number,
  { type, data, deliverAt }: StoredMessage,
): Outgoing {
  const ref = refTo(event, slot, type);
  const { tenantId, correlationId, causationDepth } = event.metadata;
  const envelope: CloudEvent = {
    specversion: '1.0',
    id: ref.messageId,
    source,
    type,
    subject: event.streamId,
    time: event.timestamp,
    datacontenttype: 'application/json',
    data,
    sequence: String(event.version).padStart(16, '0'),
    ...(tenantId && { tenantid: tenantId }),
    ...(correlationId && { correlationid: correlationId }),
    ...(causationDepth && { causationdepth: Math.min(causationDepth, MAX_INT32) }),
  };
  return { ...ref, envelope, ...(deliverAt && { deliverAt: Date.parse(deliverAt) }) };
}

function refTo(event: RecordedEvent, slot: number, type: string): MessageRef {
  const { id, streamId, version, metadata } = event;
  const messageId = slot === 0 ? id : `${id}-${slot}`;
  return { tenantId: tenantOf(metadata), streamId, version, slot, messageId, type };
}
