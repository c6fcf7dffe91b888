import { type IResource, Stack, Token } from 'aws-cdk-lib';
import { type CfnRule, type IEventBus, Rule } from 'aws-cdk-lib/aws-events';
import { SqsQueue } from 'aws-cdk-lib/aws-events-targets';
import type { Function as Lambda } from 'aws-cdk-lib/aws-lambda';
import { SqsEventSource } from 'aws-cdk-lib/aws-lambda-event-sources';
import type { IQueue, Queue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { INBOUND_TRIGGER, VARIABLES } from '../functions/topology.ts';
import type { Manifest } from '../packages/bundling/manifest.ts';
import { compilePattern } from '../packages/local/event-pattern.ts';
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
    // Throws now what CloudFormation would refuse halfway through a deployment.
    compilePattern(pattern);
    const eventBus = given && 'eventBusArn' in given ? given : bus;
    if (isElsewhere(eventBus, scope)) {
      throw new TypeError(
        `The inbound ${name} cannot listen on a bus of another account or region; forward its events to one here`,
      );
    }
    const rule = new Rule(scope, `${id}-Rule`, {
      eventBus,
      eventPattern: { source: ['replaced below'] },
      targets: [new SqsQueue(queue, { deadLetterQueue: deadLetters })],
    });
    // The rule's own prop takes only some patterns, and spells their fields in another way.
    const resource = rule.node.defaultChild as CfnRule;
    resource.eventPattern = pattern;
    // Where the stack's account is not known yet, a mere name could mean another bus.
    if (!Token.isUnresolved(eventBus.eventBusArn)) resource.eventBusName = eventBus.eventBusArn;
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

function isElsewhere({ env }: IResource, scope: Construct): boolean {
  const { account, region } = Stack.of(scope);
  return [
    [env.account, account],
    [env.region, region],
  ].some(([its, ours]) => its !== ours && ![its, ours].some(Token.isUnresolved));
}

function createQueues(scope: Construct, id: string): InboundQueues {
  const deadLetters = createDeadLetterQueue(scope, `${id}-DeadLetters`);
  return { queue: createQueue(scope, id, deadLetters, visibilityFor('inbound')), deadLetters };
}
