import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { expect, test } from 'vitest';
import { Streambed } from '../../infra/index.ts';
import { VERDICT } from '../support/agents.ts';
import { fillsIn, refuses, startBedrock } from '../support/bedrock.ts';
import { newStack, synthesise } from '../support/cdk.ts';
import { noted } from '../support/observations.ts';
import { deploy } from './deploy.ts';
import { allows, statementsOfRole } from './iam.ts';
import { arn } from './template.ts';

const invoking = (resource, profile) => ({
  action: 'bedrock:InvokeModel',
  resource,
  context: { 'bedrock:InferenceProfileArn': profile },
});
const foundation = (region, name) => `arn:aws:bedrock:${region}::foundation-model/${name}`;

/** A call through a global profile is checked against the profile, and the model here and nowhere. */
function needsOf(modelId) {
  const profile = arn('bedrock', `inference-profile/${modelId}`);
  const name = modelId.replace('global.', '');
  const models = ['us-east-1', ''].map((region) => invoking(foundation(region, name), profile));
  return [invoking(profile), ...models];
}

test('the scheduled scan judges up to its cap, within its grants', async () => {
  const bedrock = await startBedrock();
  const stack = newStack({ bundles: true });
  const shop = new Streambed(stack, 'Shop', {
    app: 'test/support/observing-app.ts',
    conflictScan: { maxCalls: 2 },
    environment: { AWS_ENDPOINT_URL_BEDROCK_RUNTIME: bedrock.url },
  });
  const caller = new Role(stack, 'Operator', { assumedBy: new AccountRootPrincipal() });
  shop.grant(caller, 'read', 'commands');
  const { template: json, directory } = synthesise(stack);
  const system = await deploy(json, directory);
  const { template } = system;
  const operator = system.as(system.find(/^Operator/).Ref);
  const mayDo = (role, need) => allows(statementsOfRole(template, role), need);
  bedrock.answer = ({ accessKey, modelId }) =>
    needsOf(modelId).every((need) => mayDo(accessKey, need))
      ? fillsIn()
      : refuses(403, 'AccessDeniedException', 'Not in the policy');

  for (const id of ['a', 'b', 'c'])
    await operator.post('/commands/RecordObservation', noted(id, 'Cache in Redis'));
  await system.settle();
  for (const judged of [2, 3]) {
    await system.sweep();
    const { items } = await operator.read('/views/relations');
    expect(items).toMatchObject(Array(judged).fill({ ...VERDICT, runner: 'bedrock' }));
    expect(bedrock.requests).toHaveLength(judged);
  }

  // A failed run rings its own alarm, and Lambda does not run it again.
  await operator.post('/commands/ReviseObservation', { observationId: 'a', content: 'Briefly.' });
  await system.settle();
  bedrock.answer = () => refuses(403, 'AccessDeniedException', 'No model access');
  await expect(system.sweep()).rejects.toThrow('No model access');
  const scan = system.find(/^ShopscanFunction/).Ref;
  const alarm = template.all('CloudWatch::Alarm').find(({ id }) => id.includes('ScanFailures'));
  expect(alarm.get('Dimensions')).toEqual([{ Name: 'FunctionName', Value: scan }]);
  const [invocations] = template.all('Lambda::EventInvokeConfig');
  expect(['FunctionName', 'MaximumRetryAttempts'].map(invocations.get)).toEqual([scan, 0]);

  const { accessKey: role, modelId } = bedrock.requests[0];
  const onKey = (action, table, key) => ({
    action: `dynamodb:${action}`,
    resource: system.find(table).Arn,
    context: { 'dynamodb:LeadingKeys': key },
  });
  for (const need of [
    onKey('Query', /^ShopEvents/, '#Order-1'),
    onKey('Query', /^ShopState/, 'log#0'),
    onKey('Query', /^ShopState/, 'doc#streambed:view:orders:1'),
    onKey('PutItem', /^ShopState/, 'doc#streambed:view:observations:1'),
    invoking(foundation('us-east-1', modelId.replace('global.', ''))),
    ...needsOf('global.anthropic.another'),
  ])
    expect(mayDo(role, need), JSON.stringify(need)).toBe(false);

  // No other bundle holds a way to a model.
  const holders = template.all('Lambda::Function').filter(({ Metadata }) => {
    const folder = join(directory, Metadata['aws:asset:path']);
    return readdirSync(folder).some((file) =>
      /BedrockRuntimeClient|RunnerError/.test(readFileSync(join(folder, file), 'utf8')),
    );
  });
  expect(holders.map(({ id }) => id)).toEqual([scan]);
});
