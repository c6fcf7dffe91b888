import type { Backend, Session } from '../core/index.ts';
import type { HttpRequest, HttpResponse } from './message.ts';

export interface Exchange {
  request: HttpRequest;
  /** The groups of the route's pattern. */
  parts: string[];
  /** Confined to the caller's tenant. */
  session: Session;
  backend: Backend;
}

export interface Route {
  method: 'GET' | 'POST' | 'DELETE';
  /** An id takes the rest of the path, slashes included. */
  path: RegExp;
  handle(exchange: Exchange): Promise<HttpResponse>;
}
