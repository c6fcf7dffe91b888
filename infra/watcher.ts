import { Duration, Stack, Token, Validations } from 'aws-cdk-lib';
import { type HttpApi, HttpMethod } from 'aws-cdk-lib/aws-apigatewayv2';
import {
  HttpLambdaAuthorizer,
  HttpLambdaResponseType,
} from 'aws-cdk-lib/aws-apigatewayv2-authorizers';
import { HttpLambdaIntegration } from 'aws-cdk-lib/aws-apigatewayv2-integrations';
import { CfnAccessEntry } from 'aws-cdk-lib/aws-eks';
import { type IEventBus, Rule, RuleTargetInput, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Function as Lambda } from 'aws-cdk-lib/aws-lambda';
import { SqsEventSource } from 'aws-cdk-lib/aws-lambda-event-sources';
import { type ISecret, Secret } from 'aws-cdk-lib/aws-secretsmanager';
import type { Queue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { type PollEvent, VARIABLES, WATCHER_TRIGGER } from '../functions/topology.ts';
import { bindSecret } from './functions.ts';
import type { WatcherProps } from './props.ts';
import { createQueueRule } from './queue-rule.ts';
import { createDeadLetterQueue, createQueue, visibilityFor } from './queues.ts';

/** The group that examples/watcher/cluster-role.yaml binds. */
const KUBERNETES_GROUP = 'streambed-watcher';

/** Long enough to spare most requests a second invocation, and short beside a rotation. */
const AUTHORIZATION_KEPT = Duration.minutes(1);

export interface WatcherResources {
  token: ISecret;
  queue: Queue;
  deadLetters: Queue;
  polls: boolean;
}

/** Connects the watcher's three ways in. */
export function connectWatcher(
  scope: Construct,
  lambda: Lambda,
  { api, bus }: { api: HttpApi; bus: IEventBus },
  props: WatcherProps = {},
): WatcherResources {
  const token = props.token ?? createToken(scope);
  addIngestRoutes(api, lambda, token);
  const { clusters = [] } = props;
  if (clusters.length > 0) pollClusters(scope, lambda, clusters);

  const { batchSize, maxConcurrency, pattern } = WATCHER_TRIGGER;
  const deadLetters = createDeadLetterQueue(scope, 'WatcherDeadLetters');
  const queue = createQueue(scope, 'WatcherQueue', deadLetters, visibilityFor('watcher'));
  createQueueRule(scope, 'WatcherRule', {
    listener: 'The watcher',
    bus: props.bus ?? bus,
    pattern,
    queue,
    deadLetters,
  });
  const source = { batchSize, maxConcurrency, reportBatchItemFailures: true };
  lambda.addEventSource(new SqsEventSource(queue, source));
  return { token, queue, deadLetters, polls: clusters.length > 0 };
}

function createToken(scope: Construct): Secret {
  const secret = new Secret(scope, 'IngestToken', {
    description: "The bearer token of the watcher's routes",
    generateSecretString: { excludePunctuation: true, passwordLength: 48 },
  });
  Validations.of(secret).acknowledge({
    id: 'AwsSolutions-SMG4',
    reason: 'The token can only be rotated together with the collectors that send it.',
  });
  return secret;
}

/** No other route has this authorizer, and these have no other, so the token opens nothing else. */
function addIngestRoutes(api: HttpApi, lambda: Lambda, token: ISecret): void {
  bindSecret(lambda, VARIABLES.ingestSecret, token);
  const authorizer = new HttpLambdaAuthorizer('IngestAuthorizer', lambda, {
    responseTypes: [HttpLambdaResponseType.SIMPLE],
    resultsCacheTtl: AUTHORIZATION_KEPT,
  });
  const integration = new HttpLambdaIntegration('watcher', lambda);
  for (const { method, path } of WATCHER_TRIGGER.routes)
    api.addRoutes({ path, methods: [HttpMethod[method]], integration, authorizer });
}

function pollClusters(
  scope: Construct,
  lambda: Lambda,
  clusters: NonNullable<WatcherProps['clusters']>,
): void {
  const stack = Stack.of(scope);
  const declared = clusters.map(({ clusterName: name, namespaces }) => ({ name, namespaces }));
  lambda.addEnvironment(VARIABLES.clusters, stack.toJsonString(declared));
  // The next poll is the retry.
  lambda.configureAsyncInvoke({ retryAttempts: 0, maxEventAge: Duration.minutes(1) });

  for (const [index, { name, namespaces }] of declared.entries()) {
    if (namespaces?.length === 0)
      throw new TypeError(`The namespaces of ${name} are empty; leave them out to watch all`);
    // By name where that is known, so that reordering the list replaces no access entry.
    const id = `Cluster-${Token.isUnresolved(name) ? index : name}`;
    const arn = stack.formatArn({ service: 'eks', resource: 'cluster', resourceName: name });
    lambda.addToRolePolicy(
      new PolicyStatement({ actions: ['eks:DescribeCluster'], resources: [arn] }),
    );
    // EKS's own view policies either cannot list nodes or can read Secrets.
    new CfnAccessEntry(scope, `${id}-Access`, {
      clusterName: name,
      principalArn: lambda.role?.roleArn ?? '',
      kubernetesGroups: [KUBERNETES_GROUP],
    });
    const event = RuleTargetInput.fromObject({ poll: name } satisfies PollEvent);
    new Rule(scope, `${id}-Poll`, {
      schedule: Schedule.rate(Duration.minutes(WATCHER_TRIGGER.pollMinutes)),
      targets: [new LambdaFunction(lambda, { event })],
    });
  }
}
