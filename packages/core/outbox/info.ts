import type { StoredDocument } from '../documents/document-store.ts';
import type { Delivery } from './delivery.ts';

/** A delivery as operators see it. Times are milliseconds since 1970. */
export interface DeliveryInfo extends Omit<Delivery, 'slot' | 'tenantId'> {
  id: string;
  tenantId?: string;
}

export interface DestinationStatus {
  name: string;
  /** Every message up to here has gone out, or has a delivery that answers for it. */
  position: number;
  lag: number;
  pending: number;
  failed: number;
  deadLetters: number;
}

export function deliveryInfo({ id, data }: StoredDocument<Delivery>): DeliveryInfo {
  const { slot: _, tenantId, ...shown } = data;
  return { id, ...shown, ...(tenantId && { tenantId }) };
}
