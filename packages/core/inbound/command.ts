import type { Command } from '../commands/middleware.ts';
import type { Inbound, InboundMessage } from '../domain/inbound.ts';
import { limits } from '../limits.ts';
import { assertId } from '../support/checks.ts';
import { digest } from '../support/digest.ts';
import { parse } from '../support/schema.ts';
import { type Received, unwrap } from './unwrap.ts';

/** The command that a message asks for, if any. Every copy of the message gives the same key. */
export function commandFor(inbound: Inbound, received: Received): Command | undefined {
  const { data: raw, message, metadata } = unwrap(inbound, received);
  const data = parse(inbound.data, raw, 'data');
  const command = inbound.command(data, message);
  if (!command) return undefined;
  const { type, input, tenantId } = command;
  return {
    type,
    input,
    source: 'inbound',
    caller: { tenantId, userId: `inbound:${inbound.name}` },
    metadata,
    idempotencyKey: digest(JSON.stringify([inbound.name, ...identityOf(inbound, data, message)])),
  };
}

/** A CloudEvent's id is unique only within its source. */
function identityOf(inbound: Inbound, data: unknown, message: InboundMessage): string[] {
  if (!inbound.id) return [message.source ?? '', message.id];
  const id = inbound.id(data, message);
  assertId('id', id, limits.metadataIdBytes);
  return [id];
}
