import { consumerHandler } from './consumer.ts';
import type { Services } from './services.ts';

export function createHandler(services: Services) {
  return consumerHandler(services, 'outbox');
}
