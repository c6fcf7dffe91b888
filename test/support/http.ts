import { request } from 'node:http';
import { buffer } from 'node:stream/consumers';
import { startRuntime } from '../../packages/local/runtime.ts';
import { recordingLogger } from './stores.ts';

/** Unlike `fetch`, this sends paths, header names and bytes exactly as given. */
export function httpClient(url, defaultHeaders = {}) {
  const { hostname: host, port } = new URL(url);
  const send = async (method, path, body, headers = {}) => {
    const payload = typeof body === 'string' || Buffer.isBuffer(body) ? body : JSON.stringify(body);
    const all = { 'content-type': 'application/json', ...defaultHeaders, ...headers };
    const response = await new Promise((resolve, reject) => {
      request({ host, port, method, path, headers: all }, resolve).on('error', reject).end(payload);
    });
    const text = (await buffer(response)).toString();
    return {
      status: response.statusCode,
      headers: response.headers,
      body: text ? JSON.parse(text) : undefined,
    };
  };
  return {
    url,
    send,
    post: (path, body, headers) => send('POST', path, body, headers),
    get: (path, headers) => send('GET', path, undefined, headers),
    read: async (path) => (await send('GET', path)).body,
    with: (headers) => httpClient(url, { ...defaultHeaders, ...headers }),
  };
}

export async function startBackend(app, store, options = {}) {
  const logger = recordingLogger();
  const runtime = await startRuntime({
    build: { app, buildId: 'test' },
    store,
    port: 0,
    logger,
    ...options,
  });
  return { ...runtime, ...httpClient(runtime.url), logger };
}
