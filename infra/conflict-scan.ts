import { Duration, Stack, Token, Validations } from 'aws-cdk-lib';
import { Rule, RuleTargetInput, Schedule } from 'aws-cdk-lib/aws-events';
import { LambdaFunction } from 'aws-cdk-lib/aws-events-targets';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Function as Lambda } from 'aws-cdk-lib/aws-lambda';
import type { Construct } from 'constructs';
import { FUNCTIONS, type ScanEvent } from '../functions/topology.ts';
import { assertInteger } from '../packages/core/support/checks.ts';
import { SCAN_DEFAULTS } from '../packages/observations/scan/defaults.ts';
import { BEDROCK_MODEL } from '../packages/observations/scan/index.ts';
import type { ConflictScanProps } from './props.ts';

/** `provider.model`, and before that the geography of an inference profile, such as `eu.`. */
const MODEL_ID = /^(?:(global|us|us-gov|eu|apac|jp|au|ca|in)\.)?([a-z\d-]+\.[a-z\d.:-]+)$/;

export function scheduleScan(
  scope: Construct,
  lambda: Lambda,
  props: ConflictScanProps = {},
): void {
  const { every = Duration.days(1), maxCalls = SCAN_DEFAULTS.maxCalls } = props;
  const { model = BEDROCK_MODEL } = props;
  assertInteger('conflictScan.maxCalls', maxCalls, 1);
  // Runs that overlap would pay for the same pairs.
  if (every.toSeconds() < FUNCTIONS.scan.timeoutSeconds)
    throw new TypeError('conflictScan.every must be at least 15 minutes');
  allowModel(lambda, model);
  // A retry would spend the cap a second time.
  lambda.configureAsyncInvoke({ retryAttempts: 0, maxEventAge: Duration.minutes(5) });
  const event = RuleTargetInput.fromObject({ model, maxCalls } satisfies ScanEvent);
  new Rule(scope, 'ConflictScan', {
    schedule: Schedule.rate(every),
    targets: [new LambdaFunction(lambda, { event })],
  });
}

function allowModel(lambda: Lambda, model: string): void {
  const [, geography, name] = (!Token.isUnresolved(model) && MODEL_ID.exec(model)) || [];
  if (!name) throw new TypeError(`conflictScan.model must be an id such as ${BEDROCK_MODEL}`);
  const { partition, region, account } = Stack.of(lambda);
  const modelIn = (place: string) => `arn:${partition}:bedrock:${place}::foundation-model/${name}`;
  const allow = (resource: string, conditions?: Record<string, unknown>): void => {
    lambda.addToRolePolicy(
      new PolicyStatement({ actions: ['bedrock:InvokeModel'], resources: [resource], conditions }),
    );
  };
  if (!geography) {
    allow(modelIn(region));
    return;
  }

  const profile = `arn:${partition}:bedrock:${region}:${account}:inference-profile/${model}`;
  allow(profile);
  // The wildcard also covers the empty region, under which a global profile's calls are checked.
  allow(modelIn('*'), { StringEquals: { 'bedrock:InferenceProfileArn': profile } });
  const shownPartition = Token.isUnresolved(partition) ? '<AWS::Partition>' : partition;
  Validations.of(lambda.role ?? lambda).acknowledge({
    id: `AwsSolutions-IAM5[Resource::arn:${shownPartition}:bedrock:*::foundation-model/${name}]`,
    reason: 'An inference profile chooses the region. Only calls through it are allowed.',
  });
}
