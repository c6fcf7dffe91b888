import { StreambedError } from '../errors.ts';

/** What both ports share. After `close`, every call fails with the code `store_closed`. */
export interface Store {
  /** Creates whatever is missing. Safe to repeat, and to run from several processes at once. */
  initialize(): Promise<void>;
  /** Resolves when the store answers and is initialised. */
  ping(): Promise<void>;
  close(): Promise<void>;
}

export function assertOpen(closed: boolean): void {
  if (closed) throw new StreambedError('store_closed', 'The store has been closed');
}
