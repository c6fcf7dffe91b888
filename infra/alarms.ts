import { Stack } from 'aws-cdk-lib';
import { Alarm, type IMetric, TreatMissingData } from 'aws-cdk-lib/aws-cloudwatch';
import { SnsAction } from 'aws-cdk-lib/aws-cloudwatch-actions';
import { PolicyStatement, ServicePrincipal } from 'aws-cdk-lib/aws-iam';
import { type ITopic, Topic } from 'aws-cdk-lib/aws-sns';
import type { IQueue } from 'aws-cdk-lib/aws-sqs';
import type { Construct } from 'constructs';
import type { FunctionName } from '../functions/topology.ts';
import {
  iteratorAge,
  overAllFunctions,
  ownMetric,
  PEAK,
  TOTAL,
  unsequencedWrites,
  type Watched,
} from './metrics.ts';

interface Watch {
  metric: IMetric;
  /** It rings at this value or above. */
  threshold?: number;
  /** In so many of the last five minutes. */
  times?: number;
  /** For what is reported each minute, where silence means that the reporter is down. */
  silenceRings?: boolean;
  advice: string;
}

function watches(watched: Watched): Record<string, Watch> {
  const lag = (consumer: 'Projection' | 'Outbox' | 'Saga'): Watch => ({
    metric: ownMetric(watched, `${consumer}LagSeconds`),
    threshold: 300,
    times: 5,
    silenceRings: true,
    advice: `The ${consumer.toLowerCase()} function is 5 minutes behind the log, or does not run. Read its log.`,
  });
  const counted = (name: Parameters<typeof ownMetric>[1], advice: string) => ({
    [name]: { metric: ownMetric(watched, name), advice },
  });
  const queued = Object.entries(watched.deadLetterQueues).map(([name, queue]): [string, Watch] => [
    name,
    {
      metric: queue.metricApproximateNumberOfMessagesVisible(PEAK),
      advice: "Messages were given up on. Read their reader's log before you empty this queue.",
    },
  ]);
  const waiting = Object.entries(watched.inboundQueues).map(([name, queue]): [string, Watch] => [
    `Inbound-${name}-Lag`,
    queueLag(queue, 'inbound'),
  ]);
  return {
    IteratorAge: {
      metric: iteratorAge(watched),
      threshold: 60_000,
      times: 3,
      advice:
        "Events take over a minute to reach the log. Read the sequencer's log; the stream keeps 24 hours.",
    },
    SequencerIdle: {
      metric: unsequencedWrites(watched),
      times: 4,
      advice:
        "Events are written and none reaches the log. Look at the sequencer's trigger and its log.",
    },
    ProjectionLag: lag('Projection'),
    OutboxLag: lag('Outbox'),
    SagaLag: lag('Saga'),
    ...counted(
      'ProjectionFaults',
      'A projection has stopped at an event. See GET /admin/projections.',
    ),
    ...counted('SagaFaults', 'A saga instance is stuck. See GET /admin/sagas.'),
    ...counted(
      'OutboxDeadLetters',
      'A message was not delivered, and holds up its stream. See GET /admin/outbox.',
    ),
    ...counted(
      'InboundDeadLetters',
      'A message gave no command that the app takes. See GET /admin/inbound.',
    ),
    ...counted(
      'CommitsDamaged',
      "The events table was changed from outside. The sequencer's log has the key.",
    ),
    ApiErrors: {
      metric: watched.api.metricServerError(TOTAL),
      times: 3,
      advice: "The API keeps answering 5xx. Read the api function's log.",
    },
    FunctionErrors: {
      metric: overAllFunctions(watched, 'Errors'),
      times: 2,
      advice: 'A function crashes or times out. The dashboard says which.',
    },
    FunctionThrottles: {
      metric: overAllFunctions(watched, 'Throttles'),
      times: 3,
      advice: "The account's Lambda concurrency is used up.",
    },
    ...Object.fromEntries([...queued, ...waiting]),
    ...watcherWatches(watched),
    // It runs too seldom for FunctionErrors to ring.
    ...(watched.functions.scan && {
      ScanFailures: {
        metric: watched.functions.scan.metricErrors(TOTAL),
        advice: "The conflict scan left pairs unjudged. The scan function's log has the cause.",
      },
    }),
  };
}

function watcherWatches(watched: Watched): Record<string, Watch> {
  if (!watched.watcher) return {};
  const WatcherLag = queueLag(watched.watcher.queue, 'watcher');
  const PollFailures = {
    metric: ownMetric(watched, 'PollFailures'),
    times: 5,
    silenceRings: true,
    advice: "A cluster is not polled, or not fully. The watcher function's log has the cause.",
  };
  return watched.watcher.polls ? { WatcherLag, PollFailures } : { WatcherLag };
}

function queueLag(queue: IQueue, reader: FunctionName): Watch {
  return {
    metric: queue.metricApproximateAgeOfOldestMessage(PEAK),
    // SQS leaves a message out of this metric from its third receive, after 12 minutes.
    threshold: 300,
    times: 3,
    advice: `A message has waited 5 minutes. Read the ${reader} function's log.`,
  };
}

export function createAlarms(
  scope: Construct,
  watched: Watched,
  topic: ITopic,
): Record<string, Alarm> {
  const alarms = Object.entries(watches(watched)).map(([name, watch]) => {
    const { metric, threshold = 1, times = 1, silenceRings, advice } = watch;
    const alarm = new Alarm(scope, `${name}Alarm`, {
      metric,
      threshold,
      datapointsToAlarm: times,
      evaluationPeriods: 5,
      treatMissingData: silenceRings ? TreatMissingData.BREACHING : TreatMissingData.NOT_BREACHING,
      alarmDescription: `${name}: ${advice}`,
    });
    alarm.addAlarmAction(new SnsAction(topic));
    return [name, alarm];
  });
  return Object.fromEntries(alarms);
}

export function createAlarmTopic(scope: Construct): Topic {
  const topic = new Topic(scope, 'AlarmTopic', { enforceSSL: true });
  // The policy that enforces TLS replaces the default one, by which CloudWatch could publish.
  topic.addToResourcePolicy(
    new PolicyStatement({
      principals: [new ServicePrincipal('cloudwatch.amazonaws.com')],
      actions: ['sns:Publish'],
      resources: [topic.topicArn],
      conditions: { StringEquals: { 'aws:SourceAccount': Stack.of(scope).account } },
    }),
  );
  return topic;
}
