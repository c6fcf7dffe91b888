import type { SQSClient, SQSClientConfig } from '@aws-sdk/client-sqs';
import type { SQSRecord } from 'aws-lambda';
import type { QueueName } from './topology.ts';

/** A wake-up carries no work: its consumer reads the log from a checkpoint. */
export interface WakeUp {
  /** How many times in a row the consumer has woken itself. */
  hops?: number;
}

export type Wake = (queue: QueueName, wakeUp?: WakeUp) => Promise<void>;

export function waker(queueUrl: (queue: QueueName) => string, config: SQSClientConfig): Wake {
  let client: SQSClient | undefined;
  return async (queue, { hops = 0 } = {}) => {
    // Loaded late, because commands never need it and their cold start should not pay for it.
    const sqs = await import('@aws-sdk/client-sqs');
    client ??= new sqs.SQSClient(config);
    const message = { QueueUrl: queueUrl(queue), MessageBody: JSON.stringify({ hops }) };
    await client.send(new sqs.SendMessageCommand(message));
  };
}

export function hopsOf({ body }: SQSRecord): number {
  try {
    return Number(JSON.parse(body).hops) || 0;
  } catch {
    return 0;
  }
}
