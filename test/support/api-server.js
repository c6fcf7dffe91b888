import { once } from 'node:events';
import { createServer } from 'node:https';
import { gzipSync } from 'node:zlib';
import { generate } from 'selfsigned';

export async function certificate(name = 'kubernetes') {
  const altNames = [{ type: 7, ip: '127.0.0.1' }];
  const { cert, private: key } = await generate([{ name: 'commonName', value: name }], {
    keyType: 'ec',
    algorithm: 'sha256',
    extensions: [{ name: 'subjectAltName', altNames }],
  });
  return { cert, key };
}

/**
 * A Kubernetes API server on loopback, which lists `objects` in pages. `intercept` can answer a
 * request in its place, with `{status, headers, body}`.
 */
export async function startApiServer({ pageSize = 500, objects = [], tls } = {}) {
  const identity = await certificate();
  const api = { objects, requests: [], ca: identity.cert, intercept: () => undefined };

  function list({ resource, namespace, query }) {
    const all = api.objects.filter(
      ({ kind, metadata }) =>
        `${kind.toLowerCase()}s` === resource && (!namespace || metadata.namespace === namespace),
    );
    const from = Number(query.get('continue')?.replace('a+b/', '') ?? 0);
    const to = from + Math.min(pageSize, Number(query.get('limit')));
    const items = all.slice(from, to).map(({ kind, apiVersion, ...item }) => item);
    return { body: { metadata: { continue: to < all.length ? `a+b/${to}` : undefined }, items } };
  }

  const server = createServer(
    { ...identity, ...tls },
    async ({ method, url, headers }, response) => {
      const { pathname: path, searchParams: query } = new URL(url, api.url);
      const [, namespace, resource] = /\/v1(?:\/namespaces\/([^/]+))?\/(\w+)$/.exec(path);
      const request = { method, path, query, headers, namespace, resource };
      api.requests.push(request);
      const answer = (await api.intercept(request)) ?? list(request);
      response.writeHead(answer.status ?? 200, { 'content-encoding': 'gzip', ...answer.headers });
      response.end(gzipSync(JSON.stringify(answer.body ?? {})));
    },
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  api.url = `https://127.0.0.1:${server.address().port}`;
  api.stop = () => server.close().closeAllConnections();
  api.cluster = { name: 'prod', connect: async () => ({ server: api.url, tls: { ca: api.ca } }) };
  return api;
}
