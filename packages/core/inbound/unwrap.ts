import type { Inbound, InboundMessage } from '../domain/inbound.ts';
import { InvalidInputError } from '../errors.ts';
import type { Metadata } from '../events/event.ts';
import { isPlainObject } from '../support/json.ts';
import { parseJson } from '../support/json-text.ts';

/** A message as its queue gave it. */
export interface Received {
  messageId: string;
  body: string;
}

export interface Unwrapped {
  data: unknown;
  message: InboundMessage;
  metadata: Metadata;
}

/** Takes off the EventBridge envelope, and then that of CloudEvents, whose id survives a resend. */
export function unwrap({ pattern }: Inbound, { messageId, body }: Received): Unwrapped {
  let data: unknown = parseJson(body.replace(/^\ufeff/, ''));
  let message: InboundMessage = { id: messageId };
  if (pattern) {
    if (!isPlainObject(data) || typeof data.id !== 'string')
      throw new InvalidInputError('', 'This is no EventBridge event');
    message = { id: data.id, type: text(data['detail-type']), source: text(data.source) };
    data = data.detail;
  }
  if (!isPlainObject(data) || data.specversion !== '1.0' || typeof data.id !== 'string') {
    return { data, message, metadata: { causationId: message.id, causationDepth: 1 } };
  }
  return {
    data: data.data,
    message: {
      id: data.id,
      type: text(data.type),
      source: text(data.source),
      tenantId: text(data.tenantid),
    },
    metadata: {
      correlationId: text(data.correlationid),
      causationId: data.id,
      causationDepth: Math.max(0, Math.trunc(Number(data.causationdepth)) || 0) + 1,
    },
  };
}

function text(value: unknown): string | undefined {
  return typeof value === 'string' && value !== '' ? value : undefined;
}
