import { StreambedError } from '../core/index.ts';
import { json } from './message.ts';
import type { Exchange, Route } from './route.ts';

export function admin(
  method: Route['method'],
  path: string,
  act: (exchange: Exchange) => Promise<unknown>,
): Route {
  return acrossTenants(method, `/admin/${path}`, act);
}

/** A caller who is confined to one tenant cannot use such a route. */
export function acrossTenants(
  method: Route['method'],
  path: string,
  act: (exchange: Exchange) => Promise<unknown>,
): Route {
  return {
    method,
    path: new RegExp(`^${path.replaceAll(/\{\w+\}/g, '([^/]+)')}$`),
    async handle(exchange) {
      if (exchange.request.caller.tenantId !== undefined) {
        throw new StreambedError(
          'forbidden',
          `A caller with a tenant cannot use /${path.split('/')[1]}`,
        );
      }
      return json(await act(exchange));
    },
  };
}
