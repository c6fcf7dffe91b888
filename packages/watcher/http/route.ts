import type { BinaryResponse, HttpRequest } from '../../http/message.ts';
import type { Batch } from '../batch.ts';
import type { Outcome } from '../watcher.ts';

/** How one route reads its requests and words its answers. */
export interface IngestRoute {
  read(request: HttpRequest, batch: Batch): void;
  answer(request: HttpRequest, outcome: Outcome): BinaryResponse;
  refuse(request: HttpRequest, error: unknown): BinaryResponse;
}
