import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import type { BinaryResponse, HttpResponse } from '../http/message.ts';
import { problem, problemFor } from '../http/problem.ts';

export interface Port {
  number: number;
  /** The flag that chooses another. */
  flag: string;
}

/** Lambda's limit on a request. */
const MAX_BODY_BYTES = 6 * 1024 * 1024;
const LOOPBACK_HOST = /^(localhost|127\.0\.0\.1|\[::1\])(:\d+)?$/i;

/** An HTTP server for programs on this machine alone. */
export async function serveOnLoopback(
  port: Port,
  answer: (request: IncomingMessage, body: Buffer) => Promise<BinaryResponse>,
) {
  const guarded = async (request: IncomingMessage) => {
    const refusal = refuseForeign(request.headers);
    if (refusal) return refusal;
    const body = await readBody(request);
    return body
      ? answer(request, body)
      : problem(413, 'too_large', `The body is larger than ${MAX_BODY_BYTES} bytes`);
  };
  const server = createServer(async (request, response) => {
    const { status, headers, body } = await guarded(request).catch(problemFor);
    response.writeHead(status, headers).end(body);
  });
  await namingBusy(port, once(server.listen(port.number, '127.0.0.1'), 'listening'));
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    async stop() {
      server.close().closeAllConnections();
      await once(server, 'close');
    },
  };
}

export function namingBusy<Result>(
  { number, flag }: Port,
  listening: Promise<Result>,
): Promise<Result> {
  return listening.catch((error: NodeJS.ErrnoException) => {
    if (error.code !== 'EADDRINUSE') throw error;
    throw new Error(`Port ${number} is in use; choose another with ${flag}`);
  });
}

/** Any web page can send requests to loopback, directly or by pointing its own name at it. */
export function refuseForeign({
  host = '',
  origin,
}: IncomingHttpHeaders): HttpResponse | undefined {
  if (!LOOPBACK_HOST.test(host)) {
    return problem(403, 'forbidden', `The local backend does not answer to the host ${host}`);
  }
  if (origin !== undefined && origin !== `http://${host}`) {
    return problem(403, 'forbidden', `The local backend does not answer to pages of ${origin}`);
  }
  return undefined;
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
