import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { App, Validations } from 'aws-cdk-lib';
import { SecurityGroup, Vpc } from 'aws-cdk-lib/aws-ec2';
import { DatabaseInstance, DatabaseInstanceEngine } from 'aws-cdk-lib/aws-rds';
import { AwsSolutionsChecks } from 'cdk-nag';
import { expect, test } from 'vitest';
import { bundleFunction } from '../packages/bundling/bundle.ts';
import { SAMPLE_APP } from '../packages/bundling/package-files.ts';
import { newStack, synthesise } from '../test/support/cdk.ts';
import { temporaryFolder } from '../test/support/cli.ts';
import { Streambed } from './index.ts';

test('on RDS in a VPC it passes cdk-nag, and the database lets in the functions', () => {
  const stack = newStack();
  Validations.of(App.of(stack)).addPlugins(new AwsSolutionsChecks(App.of(stack)));
  const vpc = new Vpc(stack, 'Vpc');
  const database = new DatabaseInstance(stack, 'Database', {
    vpc,
    engine: DatabaseInstanceEngine.POSTGRES,
    storageEncrypted: true,
  });
  const acknowledge = (scope, ...rules) =>
    Validations.of(scope).acknowledge(
      ...rules.map((rule) => ({ id: `AwsSolutions-${rule}`, reason: 'Not of the construct' })),
    );
  acknowledge(vpc, 'VPC7');
  acknowledge(database, 'RDS3', 'RDS10', 'RDS11', 'SMG4');

  const shop = new Streambed(stack, 'Shop', {
    app: SAMPLE_APP,
    vpc,
    stores: {
      events: {
        adapter: 'postgres',
        secret: database.secret,
        url: `postgres://${database.instanceEndpoint.socketAddress}/shop`,
      },
      views: { adapter: 'mongodb', secret: database.secret },
      snapshots: { adapter: 'redis', url: 'rediss://cache:6379' },
    },
  });
  database.connections.allowDefaultPortFrom(shop);

  const resources = Object.entries(synthesise(stack).template.Resources);
  const all = (type) => resources.filter(([, { Type }]) => Type === `AWS::${type}`);
  const [[, { Properties: ingress }]] = all('EC2::SecurityGroupIngress');
  const outside = all('Lambda::Function').filter(
    ([, { Properties }]) =>
      JSON.stringify(Properties.VpcConfig?.SecurityGroupIds) !==
      JSON.stringify([ingress.SourceSecurityGroupId]),
  );
  expect(outside.map(([id]) => id)).toEqual([expect.stringContaining('sequencer')]);
});

test.each([
  ['alone', false],
  ["beside the stores' vpc", true],
])('watcher.vpc %s keeps its groups, and its code is denied the network actions', (_, isShared) => {
  const stack = newStack();
  const vpc = new Vpc(stack, 'Vpc');
  const watcher = { vpc, securityGroups: [new SecurityGroup(stack, 'Cluster', { vpc })] };
  new Streambed(stack, 'Shop', { app: SAMPLE_APP, watcher, vpc: isShared ? vpc : undefined });

  const resources = Object.entries(synthesise(stack).template.Resources);
  const ofWatcher = (type) =>
    resources.find(([id, { Type }]) => Type === `AWS::${type}` && id.includes('watcher'))[1]
      .Properties;
  const groups = ofWatcher('Lambda::Function').VpcConfig.SecurityGroupIds;
  expect(groups.map((group) => /Functions|Cluster/.exec(group['Fn::GetAtt'][0])[0])).toEqual(
    isShared ? ['Functions', 'Cluster'] : ['Cluster'],
  );
  const onInterfaces = ofWatcher('IAM::Policy').PolicyDocument.Statement.filter(({ Action }) =>
    Action.includes('ec2:CreateNetworkInterface'),
  );
  expect(onInterfaces.map(({ Effect }) => Effect)).toEqual(['Allow', 'Deny']);
});

test("watcher.vpc cannot be another than the stores'", () => {
  const stack = newStack();
  const [vpc, other] = [new Vpc(stack, 'One'), new Vpc(stack, 'Other')];
  expect(
    () => new Streambed(stack, 'Shop', { app: SAMPLE_APP, vpc, watcher: { vpc: other } }),
  ).toThrow('watcher.vpc must be the vpc of the stores');
});

test.each([
  ['stores.readModels is no role', { readModels: { adapter: 'mongodb', url: 'mongodb://db' } }],
  ['stores.views needs a secret or a url', { views: { adapter: 'postgres' } }],
  ['stores.views.adapter: must be one of', { views: { adapter: 'mysql', url: 'mysql://db' } }],
  ['There is no file mine.ts', { views: { adapter: { file: 'mine.ts' }, url: 'mine://db' } }],
  ['store cannot hold views', { views: { adapter: 'redis', url: 'rediss://cache' } }],
  ['No adapter opens redis://', { views: { adapter: 'postgres', url: 'redis://cache' } }],
  [
    'maxConnections: must be',
    { views: { adapter: 'postgres', url: 'postgres://db', parameters: { maxConnections: 0 } } },
  ],
  ['has a password in the open', { views: { adapter: 'postgres', url: 'postgres://app:pw@db' } }],
  [
    'has a password in the open',
    { views: { adapter: 'postgres', url: 'postgres://db?password=pw' } },
  ],
])('synthesis refuses: %s', (message, stores) => {
  expect(() => new Streambed(newStack(), 'Shop', { app: SAMPLE_APP, stores })).toThrow(message);
});

test('a bundle holds the drivers that were asked for, and no other', async () => {
  const driversIn = (adapters) => {
    const folder = temporaryFolder();
    bundleFunction('api', SAMPLE_APP, folder, adapters);
    const code = readdirSync(folder)
      .map((file) => readFileSync(join(folder, file), 'utf8'))
      .join();
    return ['pg', '@redis/client', 'mongodb'].filter((name) =>
      code.includes(`node_modules/${name}/`),
    );
  };
  expect(driversIn({})).toEqual([]);
  expect(driversIn({ views: { module: 'streambed/mongodb', name: 'mongodb' } })).toEqual([
    'mongodb',
  ]);
});
