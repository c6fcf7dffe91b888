import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, onTestFinished, test, vi } from 'vitest';
import { lambdaContext } from '../packages/local/invocation.ts';
import { LOCAL_TABLES } from '../packages/local/storage.ts';
import { launch, temporaryFolder } from '../test/support/cli.ts';
import { connect, emptyDatabase } from '../test/support/dynamodb.ts';

test('cdk synth gives a function for each handler, and the api bundle takes a command', async () => {
  const out = temporaryFolder();
  const env = { ...process.env, CDK_HOME: out };
  const synth = await launch('node_modules/.bin/cdk', ['synth', '--quiet', '--output', out], {
    env,
  }).ended;
  expect(synth).toMatchObject({ code: 0 });
  const { Resources } = JSON.parse(readFileSync(join(out, 'StreambedShop.template.json'), 'utf8'));
  const functions = Object.entries(Resources).filter(
    ([, { Type }]) => Type === 'AWS::Lambda::Function',
  );
  expect(functions.map(([id]) => /Shop(\w+)Function/.exec(id)[1])).toEqual([
    'api',
    'sequencer',
    'projection',
    'outbox',
    'saga',
    'inbound',
  ]);

  const database = emptyDatabase();
  const { events } = connect(database);
  await events.initialize();
  onTestFinished(vi.unstubAllEnvs);
  vi.stubEnv('AWS_ENDPOINT_URL', database.endpoint);
  vi.stubEnv('AWS_ACCESS_KEY_ID', database.accessKeyId);
  vi.stubEnv('POWERTOOLS_LOG_LEVEL', 'WARN');
  vi.stubEnv('STREAMBED_BUILD_ID', 'test');
  vi.stubEnv('STREAMBED_EVENTS_TABLE', LOCAL_TABLES.events);
  vi.stubEnv('STREAMBED_STATE_TABLE', LOCAL_TABLES.state);
  const { handler } = await import(
    pathToFileURL(join(out, functions[0][1].Metadata['aws:asset:path'], 'index.mjs'))
  );
  const request = {
    routeKey: 'POST /commands/{proxy+}',
    pathParameters: { proxy: 'Restock' },
    headers: { 'X-Tenant-ID': 'acme' },
    body: btoa('{"sku":"tea","quantity":1}'),
    isBase64Encoded: true,
    requestContext: { http: { method: 'POST' } },
  };
  expect(await handler(request, lambdaContext('api'))).toMatchObject({ statusCode: 200 });
  expect(await events.commitAt({ tenantId: 'acme', streamId: 'Stock-tea' }, 1)).toMatchObject({
    events: [{ type: 'Restocked' }],
  });
});
