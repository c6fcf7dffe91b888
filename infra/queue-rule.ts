import { type IResource, Stack, Token } from 'aws-cdk-lib';
import { type CfnRule, type IEventBus, Rule } from 'aws-cdk-lib/aws-events';
import { SqsQueue } from 'aws-cdk-lib/aws-events-targets';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import { compilePattern } from '../packages/local/event-pattern.ts';

interface QueueRule {
  /** What an error calls it. */
  listener: string;
  bus: IEventBus;
  pattern: object;
  queue: IQueue;
  deadLetters?: IQueue;
}

/** Sends a bus's events that match the pattern to a queue. */
export function createQueueRule(
  scope: Construct,
  id: string,
  { listener, bus, pattern, queue, deadLetters }: QueueRule,
): void {
  // Throws now what CloudFormation would refuse halfway through a deployment.
  compilePattern(pattern);
  if (isElsewhere(bus, scope)) {
    throw new TypeError(
      `${listener} cannot listen on a bus of another account or region; forward its events to one here`,
    );
  }
  const rule = new Rule(scope, id, {
    eventBus: bus,
    eventPattern: { source: ['replaced below'] },
    targets: [new SqsQueue(queue, { deadLetterQueue: deadLetters })],
  });
  // The rule's own prop takes only some patterns, and spells their fields in another way.
  const resource = rule.node.defaultChild as CfnRule;
  resource.eventPattern = pattern;
  // Where the stack's account is not known yet, a mere name could mean another bus.
  if (!Token.isUnresolved(bus.eventBusArn)) resource.eventBusName = bus.eventBusArn;
}

function isElsewhere({ env }: IResource, scope: Construct): boolean {
  const { account, region } = Stack.of(scope);
  return [
    [env.account, account],
    [env.region, region],
  ].some(([its, ours]) => its !== ours && ![its, ours].some(Token.isUnresolved));
}
