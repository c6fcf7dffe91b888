import type { SagaAddress } from '../core/sagas/admin.ts';
import { assertOneOf } from '../core/support/checks.ts';
import type { Paging } from '../core/support/page.ts';
import { admin } from './admin-route.ts';
import { idFrom, integer, text } from './parameters.ts';
import type { Exchange, Route } from './route.ts';

const INSTANCE = 'saga-instances/{saga}/{id}';

export const sagaRoutes: Route[] = [
  admin('GET', 'sagas', async ({ backend }) => ({ items: await backend.sagas.progress() })),
  admin('POST', 'sagas/{saga}/retry', ({ backend, request, parts: [saga = ''] }) =>
    backend.sagas.retryAll(saga, pagingOf(request.query)),
  ),
  admin('POST', 'sagas/{saga}/skip', ({ backend, request, parts: [saga = ''] }) =>
    backend.sagas.skipEvent(saga, { position: integer(request.query, 'position') }),
  ),
  admin('GET', 'saga-instances', ({ backend, request: { query } }) =>
    backend.sagas.list({
      saga: text(query, 'saga'),
      status: text(query, 'status'),
      correlationId: text(query, 'correlationId'),
      faulted: boolean(query, 'faulted'),
      ...pagingOf(query),
    }),
  ),
  onInstance('GET', INSTANCE, 'get'),
  onInstance('DELETE', INSTANCE, 'delete'),
  onInstance('POST', `${INSTANCE}/retry`, 'retry'),
  onInstance('POST', `${INSTANCE}/skip`, 'skip'),
];

function onInstance(
  method: Route['method'],
  path: string,
  action: 'get' | 'delete' | 'retry' | 'skip',
): Route {
  return admin(method, path, (exchange) => exchange.backend.sagas[action](addressOf(exchange)));
}

function addressOf({ request: { query }, parts: [saga = '', id = ''] }: Exchange): SagaAddress {
  return {
    saga,
    id: idFrom(id, query),
    tenantId: text(query, 'tenantId'),
    version: integer(query, 'version'),
  };
}

function pagingOf(query: URLSearchParams): Paging {
  return { limit: integer(query, 'limit'), next: text(query, 'next') };
}

function boolean(query: URLSearchParams, name: string): boolean | undefined {
  const value = text(query, name);
  if (value === undefined) return undefined;
  assertOneOf(name, value, ['true', 'false']);
  return value === 'true';
}
