import { once } from 'node:events';
import { createServer } from 'node:http2';
import { json } from 'node:stream/consumers';
import { onTestFinished } from 'vitest';
import { VERDICT } from './agents.ts';

export const says = (...content) => ({
  body: { output: { message: { role: 'assistant', content } }, stopReason: 'end_turn' },
});
export const fillsIn = (input = VERDICT) =>
  says({ toolUse: { toolUseId: '1', name: 'verdict', input } });
export const refuses = (status, type, message) => ({ status, type, body: { message } });

/** Converse on loopback, over HTTP/2 as the SDK speaks it. A request with no answer hangs. */
export async function startBedrock(answer = () => fillsIn()) {
  const bedrock = { requests: [], answer };
  const server = createServer(async (incoming, response) => {
    const [, modelId] = /^\/model\/([^/]+)\/converse$/.exec(incoming.url);
    const request = {
      modelId: decodeURIComponent(modelId),
      accessKey: /Credential=([^/]+)/.exec(incoming.headers.authorization)[1],
      ...(await json(incoming)),
    };
    bedrock.requests.push(request);
    const { status = 200, type = '', body } = (await bedrock.answer(request)) ?? {};
    if (body === undefined) return;
    response
      .writeHead(status, { 'content-type': 'application/json', 'x-amzn-errortype': type })
      .end(typeof body === 'string' ? body : JSON.stringify(body));
  });
  const sessions = [];
  server.on('session', (session) => sessions.push(session));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => {
    server.close();
    for (const session of sessions) session.destroy();
  });
  return Object.assign(bedrock, { url: `http://127.0.0.1:${server.address().port}` });
}
