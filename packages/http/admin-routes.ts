import { StreambedError } from '../core/index.ts';
import { json } from './message.ts';
import { integer } from './parameters.ts';
import type { Exchange, Route } from './route.ts';

/** These routes reach across tenants, so a caller who is confined to one cannot use them. */
function admin(
  method: Route['method'],
  path: string,
  act: (exchange: Exchange) => Promise<unknown>,
): Route {
  return {
    method,
    path: new RegExp(`^/admin/${path.replaceAll(/\{\w+\}/g, '([^/]+)')}$`),
    async handle(exchange) {
      if (exchange.request.caller.tenantId !== undefined) {
        throw new StreambedError('forbidden', 'A caller with a tenant cannot use /admin');
      }
      return json(await act(exchange));
    },
  };
}

export const adminRoutes: Route[] = [
  admin('GET', 'projections', async ({ backend }) => ({ items: await backend.projections.list() })),
  admin('GET', 'projections/{name}', ({ backend, parts: [name = ''] }) =>
    backend.projections.status(name),
  ),
  ...(['pause', 'resume', 'rebuild'] as const).map((action) =>
    admin('POST', `projections/{name}/${action}`, ({ backend, parts: [name = ''] }) =>
      backend.projections[action](name),
    ),
  ),
  admin('POST', 'projections/{name}/skip', ({ backend, request, parts: [name = ''] }) =>
    backend.projections.skip(name, { position: integer(request.query, 'position') }),
  ),
];
