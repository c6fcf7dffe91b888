import type { IEventBus } from 'aws-cdk-lib/aws-events';
import type { Function as Lambda } from 'aws-cdk-lib/aws-lambda';
import { SqsEventSource } from 'aws-cdk-lib/aws-lambda-event-sources';
import type { IQueue, Queue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { INBOUND_TRIGGER, VARIABLES } from '../functions/topology.ts';
import type { Manifest } from '../packages/bundling/manifest.ts';
import { createQueueRule } from './queue-rule.ts';
import { createDeadLetterQueue, createQueue, visibilityFor } from './queues.ts';

/** Each has dead letters of its own, so that a redrive puts them back where they came from. */
export interface InboundQueues {
  queue: IQueue;
  deadLetters?: Queue;
}

/** A queue stands also behind a rule, where it keeps events through an outage. */
export function connectInbound(
  scope: Construct,
  lambda: Lambda,
  { name, pattern }: Manifest['inbound'][number],
  { given, bus }: { given?: IQueue | IEventBus; bus: IEventBus },
): InboundQueues {
  const id = `Inbound-${name}`;
  if (given && 'queueUrl' in given === (pattern !== undefined)) {
    throw new TypeError(
      `The inbound ${name} needs ${pattern ? 'an event bus, as it has a pattern' : 'a queue, as it has no pattern'}`,
    );
  }
  const { queue, deadLetters } =
    given && 'queueUrl' in given
      ? { queue: given, deadLetters: undefined }
      : createQueues(scope, id);
  if (pattern) {
    const source = given && 'eventBusArn' in given ? given : bus;
    createQueueRule(scope, `${id}-Rule`, {
      listener: `The inbound ${name}`,
      bus: source,
      pattern,
      queue,
      deadLetters,
    });
  }
  lambda.addEnvironment(VARIABLES.inbound(name), queue.queueArn);
  lambda.addEventSource(
    new SqsEventSource(queue, {
      batchSize: INBOUND_TRIGGER.batchSize,
      maxConcurrency: INBOUND_TRIGGER.maxConcurrency,
      reportBatchItemFailures: true,
    }),
  );
  return { queue, deadLetters };
}

function createQueues(scope: Construct, id: string): InboundQueues {
  const deadLetters = createDeadLetterQueue(scope, `${id}-DeadLetters`);
  return { queue: createQueue(scope, id, deadLetters, visibilityFor('inbound')), deadLetters };
}
