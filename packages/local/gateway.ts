import { createHash, timingSafeEqual } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import type { GatewayEvent } from '../http/api-gateway.ts';
import type { HttpResponse } from '../http/message.ts';
import { problem, problemFor } from '../http/problem.ts';
import { type GatewayRoute, gatewayEvent } from './gateway-event.ts';
import type { Invoke } from './invocation.ts';

export interface GatewayOptions {
  port: number;
  token?: string;
  routes: readonly GatewayRoute[];
  invoke: Invoke<GatewayEvent, APIGatewayProxyStructuredResultV2>;
}

/** Lambda's limit on a request. */
const MAX_BODY_BYTES = 6 * 1024 * 1024;
const LOOPBACK_HOST = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;

/** Stands in for API Gateway, on loopback. */
export async function startGateway(options: GatewayOptions) {
  const server = createServer(async (request, response) => {
    const { status, headers, body } = await answer(request, options).catch(problemFor);
    response.writeHead(status, headers).end(body);
  });
  try {
    await once(server.listen(options.port, '127.0.0.1'), 'listening');
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code !== 'EADDRINUSE') throw error;
    throw new Error(`Port ${options.port} is in use; choose another with --port`);
  }
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async stop() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}

async function answer(
  request: IncomingMessage,
  { token, routes, invoke }: GatewayOptions,
): Promise<HttpResponse> {
  const refusal = refuseForeign(request) ?? refuseUnauthorized(request, token);
  if (refusal) return refusal;
  const body = await readBody(request);
  if (!body) return problem(413, 'too_large', `The body is larger than ${MAX_BODY_BYTES} bytes`);
  const result = await invoke(gatewayEvent(request, body, routes));
  const headers = result.headers as HttpResponse['headers'];
  return { status: result.statusCode ?? 200, headers, body: result.body ?? '' };
}

/** Any web page can send requests to loopback, directly or by pointing its own name at it. */
function refuseForeign({
  headers: { host = '', origin },
}: IncomingMessage): HttpResponse | undefined {
  if (!LOOPBACK_HOST.test(host)) {
    return problem(403, 'forbidden', `The local backend does not answer to the host ${host}`);
  }
  if (origin !== undefined && origin !== `http://${host}`) {
    return problem(403, 'forbidden', `The local backend does not answer to pages of ${origin}`);
  }
  return undefined;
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

/** Drains a body that is too large without keeping it, so that the client gets to read the answer. */
async function readBody(request: IncomingMessage): Promise<Buffer | undefined> {
  const chunks: Buffer[] = [];
  let bytes = 0;
  for await (const chunk of request) {
    bytes += chunk.length;
    if (bytes <= MAX_BODY_BYTES) chunks.push(chunk);
  }
  return bytes <= MAX_BODY_BYTES ? Buffer.concat(chunks) : undefined;
}
