import { StreambedError } from '../core/index.ts';
import { json } from './message.ts';
import type { Exchange, Route } from './route.ts';

/** These routes reach across tenants, so a caller who is confined to one cannot use them. */
export function admin(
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
