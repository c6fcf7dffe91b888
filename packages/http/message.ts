import type { Caller } from '../core/index.ts';

/** A request, whichever gateway it came through. */
export interface HttpRequest {
  method: string;
  /** Percent-decoded. */
  path: string;
  query: URLSearchParams;
  /** Names are in lower case. */
  headers: Readonly<Record<string, string | undefined>>;
  /** A string where the gateway has already decoded it. */
  body: Uint8Array | string;
  caller: Caller;
}

export interface HttpResponse {
  status: number;
  headers: Record<string, string>;
  body: string;
}

export type BinaryResponse = Omit<HttpResponse, 'body'> & { body: string | Uint8Array };

export function json(value: unknown, headers: Record<string, string> = {}): HttpResponse {
  return {
    status: 200,
    headers: {
      'content-type': 'application/json',
      'x-content-type-options': 'nosniff',
      'cache-control': 'no-store',
      ...headers,
    },
    body: JSON.stringify(value),
  };
}
