import { dirname } from 'node:path';
import { AssetHashType, DockerImage, Duration, Validations } from 'aws-cdk-lib';
import type { Table } from 'aws-cdk-lib/aws-dynamodb';
import { Effect, PolicyStatement, Role, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import {
  Architecture,
  type CfnFunction,
  Code,
  Function as Lambda,
  Runtime,
} from 'aws-cdk-lib/aws-lambda';
import { LogGroup, RetentionDays } from 'aws-cdk-lib/aws-logs';
import type { ISecret } from 'aws-cdk-lib/aws-secretsmanager';
import type { Construct } from 'constructs';
import {
  FUNCTIONS,
  type FunctionName,
  functionEntries,
  QUEUES,
  VARIABLES,
} from '../functions/topology.ts';
import { bundleFunction } from '../packages/bundling/bundle.ts';
import { LOG_KEYS, type TableNames } from '../packages/dynamodb/tables.ts';
import type { StreambedProps } from './props.ts';
import { secretIdOf } from './secrets.ts';
import type { ExternalStores } from './stores.ts';

type Optional = 'watcher' | 'scan';
export type Functions = Record<Exclude<FunctionName, Optional>, Lambda> &
  Partial<Record<Optional, Lambda>>;

export function createLogGroup(
  scope: Construct,
  id: string,
  { logRetention }: StreambedProps,
): LogGroup {
  return new LogGroup(scope, id, { retention: logRetention ?? RetentionDays.THREE_MONTHS });
}

export function createFunction(
  scope: Construct,
  name: FunctionName,
  props: StreambedProps,
  stores: ExternalStores,
): Lambda {
  const adapters = stores.adaptersOf(name);
  const local = {
    tryBundle(outdir: string) {
      bundleFunction(name, props.app, outdir, adapters);
      return true;
    },
  };
  const logGroup = createLogGroup(scope, `${name}Logs`, props);
  // The default role could write to every log group of the account.
  const role = new Role(scope, `${name}Role`, {
    assumedBy: new ServicePrincipal('lambda.amazonaws.com'),
  });
  logGroup.grantWrite(role);
  const lambda = new Lambda(scope, `${name}Function`, {
    runtime: Runtime.NODEJS_24_X,
    architecture: Architecture.ARM_64,
    handler: 'index.handler',
    // The CDK insists on an image, which local bundling never uses, and caches by the command.
    code: Code.fromAsset(dirname(props.app), {
      assetHashType: AssetHashType.OUTPUT,
      bundling: {
        image: DockerImage.fromRegistry('unused'),
        command: [name, props.app, JSON.stringify(adapters)],
        local,
      },
    }),
    timeout: Duration.seconds(FUNCTIONS[name].timeoutSeconds),
    memorySize: FUNCTIONS[name].memoryMb,
    environment: props.environment,
    role,
    logGroup,
    ...stores.placementOf(name),
  });
  Validations.of(lambda).acknowledge({
    id: 'AwsSolutions-L1',
    reason: 'The runtime is the Node version on which the bundles are tested.',
  });
  return lambda;
}

export function connectTables(
  name: FunctionName,
  lambda: Lambda,
  tables: Record<keyof TableNames, Table>,
): void {
  const { access, keys, writesLog } = FUNCTIONS[name];
  for (const table of ['events', 'state'] as const) {
    const actions = access[table].map((action) => `dynamodb:${action}`);
    const conditions = keys && {
      'ForAllValues:StringLike': { 'dynamodb:LeadingKeys': keys[table] },
    };
    lambda.addToRolePolicy(
      new PolicyStatement({ actions, resources: [tables[table].tableArn], conditions }),
    );
    lambda.addEnvironment(VARIABLES.table(table), tables[table].tableName);
  }
  // The log holds events too, and shares its table with all that is derived from it.
  const forbiddenKeys = writesLog ? 'ForAnyValue:StringNotLike' : 'ForAnyValue:StringLike';
  lambda.addToRolePolicy(
    new PolicyStatement({
      effect: Effect.DENY,
      actions: ['dynamodb:PutItem', 'dynamodb:DeleteItem'],
      resources: [tables.state.tableArn],
      conditions: { [forbiddenKeys]: { 'dynamodb:LeadingKeys': LOG_KEYS } },
    }),
  );
}

/** Lets a function read a secret, and names that in a variable. */
export function bindSecret(lambda: Lambda, variable: string, secret: ISecret): void {
  secret.grantRead(lambda);
  lambda.addEnvironment(variable, secretIdOf(secret, lambda));
}

/** Consumers get new code before any function can write an event that their old code would miss. */
export function inDeploymentOrder(functions: Functions, modules: readonly string[]): Functions {
  const resourceOf = (name: FunctionName) => functions[name]?.node.defaultChild as CfnFunction;
  const writers = functionEntries(modules).filter(([, { access }]) =>
    access.events.includes('PutItem'),
  );
  for (const [writer] of writers) {
    for (const consumer of QUEUES.filter((name) => name !== writer))
      resourceOf(writer).node.addDependency(resourceOf(consumer));
  }
  return functions;
}
