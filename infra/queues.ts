import { Duration, RemovalPolicy } from 'aws-cdk-lib';
import { Queue, QueueEncryption, type QueueProps } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { FUNCTIONS, type FunctionName } from '../functions/topology.ts';

/** With a function's visibility timeout, this outlasts an outage of about an hour. */
const MAX_RECEIVES = 10;

const SECURE = { enforceSSL: true, encryption: QueueEncryption.SQS_MANAGED };

/** What it holds may exist nowhere else, so it keeps that as long as SQS can, and outlives the stack. */
export function createDeadLetterQueue(scope: Construct, id: string, props: QueueProps = {}): Queue {
  const keeping = {
    retentionPeriod: Duration.days(14),
    removalPolicy: RemovalPolicy.RETAIN_ON_UPDATE_OR_DELETE,
  };
  return new Queue(scope, id, { ...SECURE, ...keeping, ...props });
}

export function createQueue(
  scope: Construct,
  id: string,
  deadLetters: Queue,
  props: QueueProps,
): Queue {
  const deadLetterQueue = { queue: deadLetters, maxReceiveCount: MAX_RECEIVES };
  return new Queue(scope, id, { ...SECURE, deadLetterQueue, ...props });
}

/** Six times the function's timeout, as Lambda's guide advises. */
export function visibilityFor(name: FunctionName): QueueProps {
  return { visibilityTimeout: Duration.seconds(6 * FUNCTIONS[name].timeoutSeconds) };
}
