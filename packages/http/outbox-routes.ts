import { admin } from './admin-route.ts';
import { integer, text } from './parameters.ts';
import type { Route } from './route.ts';

export const outboxRoutes: Route[] = [
  admin('GET', 'outbox', async ({ backend }) => ({ items: await backend.outbox.destinations() })),
  admin('POST', 'outbox/retry', ({ backend, request: { query } }) =>
    backend.outbox.retryDeadLetters({ destination: text(query, 'destination') }),
  ),
  admin('POST', 'outbox/clean-up', ({ backend, request: { query } }) =>
    backend.outbox.cleanUp({ olderThanSeconds: integer(query, 'olderThanSeconds') }),
  ),
  admin('GET', 'outbox/deliveries', ({ backend, request: { query } }) =>
    backend.outbox.list({
      status: text(query, 'status'),
      destination: text(query, 'destination'),
      limit: integer(query, 'limit'),
      next: text(query, 'next'),
    }),
  ),
  admin('GET', 'outbox/deliveries/{id}', ({ backend, parts: [id = ''] }) => backend.outbox.get(id)),
  admin('POST', 'outbox/deliveries/{id}/retry', ({ backend, parts: [id = ''] }) =>
    backend.outbox.retry(id),
  ),
  admin('POST', 'outbox/deliveries/{id}/skip', ({ backend, request, parts: [id = ''] }) =>
    backend.outbox.skip(id, { messageId: text(request.query, 'messageId') }),
  ),
];
