import { Validations } from 'aws-cdk-lib';
import type { IEventBus } from 'aws-cdk-lib/aws-events';
import { PolicyStatement } from 'aws-cdk-lib/aws-iam';
import type { Function as Lambda } from 'aws-cdk-lib/aws-lambda';
import { Secret } from 'aws-cdk-lib/aws-secretsmanager';
import { Topic } from 'aws-cdk-lib/aws-sns';
import type { Construct } from 'constructs';
import { VARIABLES } from '../functions/topology.ts';
import type { Manifest } from '../packages/bundling/manifest.ts';
import { bindSecret } from './functions.ts';
import type { DestinationTarget } from './props.ts';
import { createDeadLetterQueue, createQueue } from './queues.ts';

type Declared = Manifest['destinations'][number];

/** What a destination publishes to where the props name nothing. */
export function defaultTarget(
  scope: Construct,
  { name, kind }: Declared,
  bus: IEventBus,
): DestinationTarget | undefined {
  const id = `Destination-${name}`;
  // CloudFormation refuses `FifoQueue: false`.
  const fifo = kind.endsWith('-fifo') || undefined;
  if (kind === 'eventbridge') return bus;
  if (kind.startsWith('sqs'))
    return createQueue(scope, id, createDeadLetterQueue(scope, `${id}-DeadLetters`, { fifo }), {
      fifo,
    });
  if (kind.startsWith('sns')) return new Topic(scope, id, { fifo, enforceSSL: true });
  if (kind !== 'webhook') return undefined;
  // Letters and digits in fours are base64, here of 36 bytes.
  const secret = new Secret(scope, id, {
    description: `Signs the webhooks of the destination ${name}`,
    generateSecretString: { excludePunctuation: true, passwordLength: 48 },
  });
  Validations.of(secret).acknowledge({
    id: 'AwsSolutions-SMG4',
    reason: "A signing secret can only be rotated together with the webhook's receiver.",
  });
  return secret;
}

export function bindDestination(
  outbox: Lambda,
  { name, kind }: Declared,
  target: DestinationTarget,
): void {
  const given = kindOf(target);
  if (given !== kind && kind !== 'custom') {
    throw new TypeError(`The destination ${name} needs ${TARGETS[kind]}, not ${TARGETS[given]}`);
  }
  const bind = (address: string) => outbox.addEnvironment(VARIABLES.destination(name), address);
  if (typeof target === 'string') {
    bind(target);
  } else if ('secretArn' in target) {
    bindSecret(outbox, VARIABLES.secret(name), target);
  } else if ('queueUrl' in target) {
    target.grantSendMessages(outbox);
    bind(target.queueUrl);
  } else if ('topicArn' in target) {
    target.grantPublish(outbox);
    bind(target.topicArn);
  } else {
    const actions = ['events:PutEvents', 'events:DescribeEventBus'];
    outbox.addToRolePolicy(new PolicyStatement({ actions, resources: [target.eventBusArn] }));
    bind(target.eventBusArn);
  }
}

const TARGETS: Record<Declared['kind'], string> = {
  eventbridge: 'an event bus',
  sqs: 'a standard queue',
  'sqs-fifo': 'a FIFO queue',
  sns: 'a standard topic',
  'sns-fifo': 'a FIFO topic',
  webhook: 'a secret',
  custom: 'a string',
};

function kindOf(target: DestinationTarget): Declared['kind'] {
  if (typeof target === 'string') return 'custom';
  if ('secretArn' in target) return 'webhook';
  if ('queueUrl' in target) return target.fifo ? 'sqs-fifo' : 'sqs';
  if ('topicArn' in target) return target.fifo ? 'sns-fifo' : 'sns';
  return 'eventbridge';
}
