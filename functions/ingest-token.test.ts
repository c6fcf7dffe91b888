import { app } from 'streambed';
import { memoryStores } from 'streambed/memory';
import { watcher } from 'streambed/watcher';
import { expect, test } from 'vitest';
import { lambdaContext } from '../packages/local/invocation.ts';
import { localClient } from '../packages/local/storage.ts';
import { serve } from '../test/support/aws.ts';
import { failed, traces } from '../test/support/otlp.js';
import { recordingLogger } from '../test/support/stores.ts';
import { createServices } from './services.ts';
import { VARIABLES } from './topology.ts';
import { createHandler } from './watcher.ts';

test('while the secret cannot be read, senders are told to retry, and no token is trusted', async () => {
  let answer = { status: 400, body: { __type: 'AccessDeniedException' } };
  const secrets = await serve(() => answer);
  const services = createServices(
    { app: app({ modules: [watcher()] }), buildId: 'test' },
    { [VARIABLES.ingestSecret]: 'token' },
    {
      stores: memoryStores(),
      logger: recordingLogger(),
      clients: { secretsmanager: localClient(secrets.url) },
    },
  );
  const invoke = (event) => createHandler(services)(event, lambdaContext('watcher'));
  const authorize = (token) =>
    invoke({ routeArn: 'arn', headers: { authorization: `Bearer ${token}` } });
  const post = (token, { context }, path = '/v1/traces') =>
    invoke({
      routeKey: `POST ${path}`,
      headers: { authorization: `Bearer ${token}` },
      body: JSON.stringify(traces([failed(1)])),
      requestContext: { http: { method: 'POST' }, authorizer: { lambda: context } },
    });
  const stored = async () => (await services.backend.log.read({})).events;

  const unchecked = await authorize('right');
  expect(unchecked.isAuthorized).toBe(true);
  for (const path of ['/v1/traces', '/v1/kubernetes']) {
    expect(await post('right', unchecked, path)).toMatchObject({
      statusCode: 503,
      headers: { 'retry-after': '1' },
    });
  }

  // API Gateway keeps the authorizer's answer beyond the outage.
  answer = { body: { SecretString: 'right' } };
  expect(await post('wrong', unchecked)).toMatchObject({ statusCode: 403 });
  expect(await authorize('wrong')).toMatchObject({ isAuthorized: false });
  expect(await stored()).toEqual([]);
  expect(await post('right', unchecked)).toMatchObject({ statusCode: 200 });
  expect(await stored()).toHaveLength(1);
});
