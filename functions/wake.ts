import type { SQSClient, SQSClientConfig } from '@aws-sdk/client-sqs';
import type { SQSRecord } from 'aws-lambda';
import type { App } from '../packages/core/index.ts';
import type { QueueName } from './topology.ts';

/** A wake-up carries no work: its consumer reads the log from a checkpoint. */
export interface WakeUp {
  /** How many times in a row the consumer has woken itself. */
  hops?: number;
  /** Marks the scheduled one. */
  sweep?: boolean;
}

export type Wake = (queue: QueueName, wakeUp?: WakeUp, delaySeconds?: number) => Promise<void>;

export function waker(queueUrl: (queue: QueueName) => string, config: SQSClientConfig): Wake {
  let client: SQSClient | undefined;
  return async (queue, wakeUp = {}, DelaySeconds = 0) => {
    // Loaded late, because commands never need it and their cold start should not pay for it.
    const sqs = await import('@aws-sdk/client-sqs');
    client ??= new sqs.SQSClient({ ...config, useQueueUrlAsEndpoint: false });
    const message = {
      QueueUrl: queueUrl(queue),
      MessageBody: JSON.stringify(wakeUp),
      DelaySeconds,
    };
    await client.send(new sqs.SendMessageCommand(message));
  };
}

export function hasWork({ destinations, sagas }: App, queue: QueueName): boolean {
  return { projection: true, outbox: destinations.size > 0, saga: sagas.size > 0 }[queue];
}

/** Any message wakes a consumer, also one that an operator has typed into the console. */
export function wakeUpOf({ body }: SQSRecord): Required<WakeUp> {
  try {
    const { hops, sweep } = JSON.parse(body);
    return { hops: Number(hops) || 0, sweep: sweep === true };
  } catch {
    return { hops: 0, sweep: false };
  }
}
