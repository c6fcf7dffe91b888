import { Collection } from '../documents/collection.ts';
import type { DocumentStore } from '../documents/document-store.ts';
import { keyOf } from '../events/commit.ts';
import type { StreamKey } from '../events/event-store.ts';
import { digest } from '../support/digest.ts';
import type { MessageRef } from './messages.ts';

export const DELIVERY_STATUSES = [
  'pending',
  'processing',
  'failed',
  'dead_letter',
  'completed',
] as const;

/**
 * A message that did not simply go out. Either it failed, and this is its stream's place at that
 * destination, with the later messages waiting behind it; or it is scheduled, and stands alone.
 */
export interface Delivery extends MessageRef {
  destination: string;
  /** It answers for the stream's messages up to this version. */
  through: number;
  scheduled: boolean;
  status: (typeof DELIVERY_STATUSES)[number];
  attempts: number;
  lastError?: string;
  /** The last message that an operator gave up on. */
  skippedMessageId?: string;
  dueAt?: number;
  lastAttemptAt?: number;
  createdAt: number;
  updatedAt: number;
}

/** Long enough to look into an incident after a weekend. */
const COMPLETED_TTL_MS = 7 * 24 * 3600 * 1000;

export function deliveriesIn(store: DocumentStore): Collection<Delivery> {
  return new Collection(store, 'streambed:deliveries', {
    indexes: [
      { destination: 'string', dueAt: 'number' },
      { status: 'string', destination: 'string', updatedAt: 'number' },
    ],
    expiry: ({ status, updatedAt }) =>
      status === 'completed' ? updatedAt + COMPLETED_TTL_MS : undefined,
  });
}

export function streamDeliveryId(destination: string, stream: StreamKey): string {
  return digest(`${destination} stream ${keyOf(stream)}`);
}

export function scheduledDeliveryId(destination: string, message: MessageRef): string {
  return digest(`${destination} message ${message.messageId} ${keyOf(message)}`);
}

export function refOf({
  tenantId,
  streamId,
  version,
  slot,
  messageId,
  type,
}: MessageRef): MessageRef {
  return { tenantId, streamId, version, slot, messageId, type };
}

export interface OutboxCheckpoint {
  position: number;
  /** Keeps a second copy from sending the same messages. No guarantee rests on it. */
  leasedUntil?: number;
}

export function outboxCheckpointsIn(store: DocumentStore): Collection<OutboxCheckpoint> {
  return new Collection(store, 'streambed:destinations');
}
