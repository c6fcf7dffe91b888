import { Duration, RemovalPolicy, Validations } from 'aws-cdk-lib';
import type { Table } from 'aws-cdk-lib/aws-dynamodb';
import { Rule, RuleTargetInput, Schedule } from 'aws-cdk-lib/aws-events';
import { SqsQueue } from 'aws-cdk-lib/aws-events-targets';
import { type Function as Lambda, StartingPosition } from 'aws-cdk-lib/aws-lambda';
import { DynamoEventSource, SqsDlq, SqsEventSource } from 'aws-cdk-lib/aws-lambda-event-sources';
import type { Queue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import {
  FUNCTIONS,
  type FunctionName,
  QUEUES,
  type QueueName,
  SWEEP_MINUTES,
  VARIABLES,
} from '../functions/topology.ts';
import type { WakeUp } from '../functions/wake.ts';
import { createDeadLetterQueue, createQueue, visibilityFor } from './queues.ts';

/** The way from the events table to the consumers: its stream, the wake-up queues and the sweep. */
export class Triggers {
  /** Pointers to stream records that expired before they were sequenced. */
  readonly streamDeadLetters: Queue;
  readonly wakeDeadLetters: Queue;
  readonly #queues: Record<QueueName, Queue>;

  constructor(
    scope: Construct,
    private readonly events: Table,
  ) {
    // The work itself is in the tables.
    const disposable = { removalPolicy: RemovalPolicy.DESTROY };
    this.streamDeadLetters = createDeadLetterQueue(scope, 'StreamDeadLetters', disposable);
    Validations.of(this.streamDeadLetters).acknowledge({
      id: 'AwsSolutions-SQS3',
      reason: "This is a dead-letter queue: the failure destination of the table's stream.",
    });
    this.wakeDeadLetters = createDeadLetterQueue(scope, 'WakeDeadLetters', disposable);
    const queues = QUEUES.map((name) => [
      name,
      createQueue(scope, `${name}Queue`, this.wakeDeadLetters, visibilityFor(name)),
    ]);
    this.#queues = Object.fromEntries(queues);

    const message = RuleTargetInput.fromObject({ sweep: true } satisfies WakeUp);
    new Rule(scope, 'Sweep', {
      schedule: Schedule.rate(Duration.minutes(SWEEP_MINUTES)),
      targets: Object.values(this.#queues).map((queue) => new SqsQueue(queue, { message })),
    });
  }

  letWake(lambda: Lambda, queues: readonly QueueName[]): void {
    for (const queue of queues) {
      this.#queues[queue].grant(lambda, 'sqs:SendMessage');
      lambda.addEnvironment(VARIABLES.queue(queue), this.#queues[queue].queueUrl);
    }
  }

  connect(name: FunctionName, lambda: Lambda): void {
    const { trigger, wakes } = FUNCTIONS[name];
    this.letWake(lambda, wakes);
    if (trigger.kind === 'queue') {
      const { batchSize, maxConcurrency } = trigger;
      const source = { batchSize, maxConcurrency, reportBatchItemFailures: true };
      lambda.addEventSource(new SqsEventSource(this.#queues[trigger.queue], source));
    } else if (trigger.kind === 'stream') {
      // Retries have no limit: giving up on a record would leave its events out of the log.
      const source = {
        batchSize: trigger.batchSize,
        startingPosition: StartingPosition.TRIM_HORIZON,
        reportBatchItemFailures: true,
        onFailure: new SqsDlq(this.streamDeadLetters),
      };
      lambda.addEventSource(new DynamoEventSource(this.events, source));
      Validations.of(lambda.role ?? lambda).acknowledge({
        id: 'AwsSolutions-IAM5[Resource::*]',
        reason:
          'Lambda requires dynamodb:ListStreams of a stream reader, and that action takes no resource.',
      });
    }
  }
}
