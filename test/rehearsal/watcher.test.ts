import { createHash, createHmac } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { AccountRootPrincipal, Role } from 'aws-cdk-lib/aws-iam';
import { expect, onTestFinished, test } from 'vitest';
import { Streambed } from '../../infra/index.ts';
import { SAMPLE_APP } from '../../packages/bundling/package-files.ts';
import { startApiServer } from '../support/api-server.js';
import { newStack, synthesise } from '../support/cdk.ts';
import { crashing, event, pod, terminated } from '../support/kubernetes.js';
import { failed, traces } from '../support/otlp.js';
import { deploy } from './deploy.ts';
import { allows, statementsOfRole } from './iam.ts';

/** What EKS and STS check between them, written from the description of Signature Version 4. */
function signerOf(authorization, cluster) {
  const url = new URL(
    Buffer.from(/^Bearer k8s-aws-v1\.([\w-]+)$/.exec(authorization)[1], 'base64url').toString(),
  );
  const { 'X-Amz-Signature': signature, ...query } = Object.fromEntries(url.searchParams);
  const [accessKey, ...scope] = query['X-Amz-Credential'].split('/');
  const sha256 = (text) => createHash('sha256').update(text).digest('hex');
  const request = [
    'GET\n/',
    Object.keys(query)
      .sort()
      .map((name) => `${name}=${encodeURIComponent(query[name])}`)
      .join('&'),
    `host:sts.us-east-1.amazonaws.com\nx-k8s-aws-id:${cluster}\n`,
    'host;x-k8s-aws-id',
    sha256(''),
  ].join('\n');
  const text = ['AWS4-HMAC-SHA256', query['X-Amz-Date'], scope.join('/'), sha256(request)].join(
    '\n',
  );
  const expected = [...scope, text].reduce(
    (key, part) => createHmac('sha256', key).update(part).digest(),
    'AWS4rehearsal',
  );
  const isValid =
    url.host === 'sts.us-east-1.amazonaws.com' &&
    query.Action === 'GetCallerIdentity' &&
    signature === expected.toString('hex');
  return isValid ? accessKey : undefined;
}

test('signals come in by all three ways and make one incident, within the grants', async () => {
  const stack = newStack({ bundles: true });
  const shop = new Streambed(stack, 'Shop', {
    app: SAMPLE_APP,
    watcher: { clusters: [{ clusterName: 'prod' }] },
  });
  const operator = new Role(stack, 'Operator', { assumedBy: new AccountRootPrincipal() });
  shop.grant(operator, 'read', 'commands', 'append', 'admin');
  const { template: json, directory } = synthesise(stack);
  const system = await deploy(json, directory);
  const { template } = system;
  const role = stack.getLogicalId(operator.node.defaultChild);

  const api = await startApiServer({
    objects: [pod({ container: crashing(3, terminated('OOMKilled', 137)) })],
  });
  onTestFinished(api.stop);
  const [entry] = template.all('EKS::AccessEntry');
  expect(readFileSync('examples/watcher/cluster-role.yaml', 'utf8')).toContain(
    `kind: Group\n    name: ${entry.get('KubernetesGroups')}\n`,
  );
  api.intercept = ({ headers }) =>
    entry
      .get('PrincipalArn')
      .endsWith(`/${signerOf(headers.authorization, entry.get('ClusterName'))}`)
      ? undefined
      : { status: 401 };
  system.clusters.prod = {
    endpoint: api.url,
    certificateAuthority: { data: Buffer.from(api.ca).toString('base64') },
  };
  await system.sweep();

  const collector = system.as(`Bearer ${system.secrets[system.find(/IngestToken/).Ref]}`);
  expect(await collector.post('/v1/traces', traces([failed(1)]))).toMatchObject({ status: 200 });
  await system.putEvent({
    Source: 'exporter',
    DetailType: 'Event',
    Detail: JSON.stringify(event('Unhealthy')),
  });
  await system.settle();
  expect(await system.as(role).read('/views/incidents/prod:shop:checkout:1')).toMatchObject({
    cause: 'out of memory',
    signalCounts: { OOMKilled: 1, CrashLoopBackOff: 1, OTelSpanError: 1, ProbeFailure: 1 },
  });
  expect((await system.onBus()).map((each) => each['detail-type'])).toContain('IncidentOpened');
  expect(system.logs.join()).toContain('"PollFailures":0');

  // The token opens the watcher's routes alone, and nothing else opens those.
  for (const { get } of template.all('ApiGatewayV2::Route')) {
    const [method, path] = get('RouteKey').replace('{proxy+}', 'x').split(' ');
    const refused = path.startsWith('/v1/')
      ? [undefined, 'Bearer wrong', 'Bearer ', role].map(system.as)
      : [collector];
    for (const caller of refused) expect((await caller.send(method, path)).status, path).toBe(403);
  }

  const statements = statementsOfRole(template, system.find(/^ShopwatcherRole/).Ref);
  for (const [action, table, key] of [
    ['PutItem', /^ShopEvents/, '#Order-1'],
    ['Query', /^ShopEvents/, '#Order-1'],
    ['Query', /^ShopState/, 'log#0'],
    ['GetItem', /^ShopState/, 'doc#streambed:view:orders:1'],
  ]) {
    const request = {
      action: `dynamodb:${action}`,
      resource: system.find(table).Arn,
      context: { 'dynamodb:LeadingKeys': key },
    };
    expect(allows(statements, request), key).toBe(false);
  }

  // Only the watcher's own bundle holds what parses its input.
  const holders = (marker) =>
    template
      .all('Lambda::Function')
      .filter(({ Metadata }) => {
        const folder = join(directory, Metadata['aws:asset:path']);
        return readdirSync(folder).some((file) =>
          readFileSync(join(folder, file), 'utf8').includes(marker),
        );
      })
      .map(({ id }) => /^Shop(\w+)Function/.exec(id)[1]);
  for (const marker of ['protobufjs', 'YAMLException', 'ProgressDeadlineExceeded', 'k8s-aws-v1.'])
    expect(holders(marker), marker).toEqual(['watcher']);
});
