import { createHash, timingSafeEqual } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import type { APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import type { GatewayEvent } from '../http/api-gateway.ts';
import type { HttpResponse } from '../http/message.ts';
import { problem } from '../http/problem.ts';
import { type GatewayRoute, gatewayEvent } from './gateway-event.ts';
import type { Invoke } from './invocation.ts';
import { serveOnLoopback } from './loopback.ts';

export interface GatewayOptions {
  port: number;
  token?: string;
  routes: readonly GatewayRoute[];
  invoke: Invoke<GatewayEvent, APIGatewayProxyStructuredResultV2>;
}

/** Stands in for API Gateway. */
export function startGateway({ port, token, routes, invoke }: GatewayOptions) {
  return serveOnLoopback({ number: port, flag: '--port' }, async (request, body) => {
    const refusal = refuseUnauthorized(request, token);
    if (refusal) return refusal;
    const result = await invoke(gatewayEvent(request, body, routes));
    const headers = result.headers as HttpResponse['headers'];
    return { status: result.statusCode ?? 200, headers, body: result.body ?? '' };
  });
}

function refuseUnauthorized(
  { url, headers }: IncomingMessage,
  token?: string,
): HttpResponse | undefined {
  if (token === undefined || url?.split('?')[0] === '/health') return undefined;
  const given = /^Bearer +(.*)$/i.exec(headers.authorization ?? '')?.[1] ?? '';
  const hash = (bytes: Buffer) => createHash('sha256').update(bytes).digest();
  if (timingSafeEqual(hash(Buffer.from(given, 'latin1')), hash(Buffer.from(token))))
    return undefined;
  const response = problem(
    401,
    'unauthorized',
    'Send the token as "Authorization: Bearer <token>"',
  );
  return { ...response, headers: { ...response.headers, 'www-authenticate': 'Bearer' } };
}
