import {
  ChangeMessageVisibilityCommand,
  DeleteMessageBatchCommand,
  type Message,
  ReceiveMessageCommand,
  type SQSClient,
} from '@aws-sdk/client-sqs';
import type { SQSBatchResponse, SQSEvent, SQSRecord } from 'aws-lambda';
import { ACCOUNT, type Invoke, REGION } from './invocation.ts';

/** On AWS a failed message waits out its visibility timeout, which is too long to sit and watch. */
const RETRY_SECONDS = 2;

export interface QueueTriggerOptions {
  client: SQSClient;
  queueUrl: string;
  batchSize: number;
  invoke: Invoke<SQSEvent, SQSBatchResponse>;
  signal?: AbortSignal;
  waitSeconds?: number;
}

/** Feeds one batch to a function, as an event source mapping does. Says whether there was one. */
export async function deliverBatch({
  client,
  queueUrl: QueueUrl,
  batchSize,
  invoke,
  signal,
  waitSeconds = 1,
}: QueueTriggerOptions): Promise<boolean> {
  const receive = new ReceiveMessageCommand({
    QueueUrl,
    MaxNumberOfMessages: batchSize,
    WaitTimeSeconds: waitSeconds,
    MessageSystemAttributeNames: ['All'],
    MessageAttributeNames: ['All'],
  });
  const { Messages = [] } = await client.send(receive, { abortSignal: signal });
  if (Messages.length === 0) return false;

  const { batchItemFailures } = await invoke({
    Records: Messages.map((message) => lambdaRecord(message, queueArn(QueueUrl))),
  });
  const failed = new Set(batchItemFailures.map(({ itemIdentifier }) => itemIdentifier));
  const Entries = [];
  for (const { MessageId: Id = '', ReceiptHandle } of Messages) {
    const retry = { QueueUrl, ReceiptHandle, VisibilityTimeout: RETRY_SECONDS };
    if (failed.has(Id)) await client.send(new ChangeMessageVisibilityCommand(retry));
    else Entries.push({ Id, ReceiptHandle });
  }
  if (Entries.length > 0) await client.send(new DeleteMessageBatchCommand({ QueueUrl, Entries }));
  return true;
}

export function queueArn(queueUrl: string): string {
  return `arn:aws:sqs:${REGION}:${ACCOUNT}:${queueUrl.split('/').at(-1)}`;
}

function lambdaRecord(message: Message, eventSourceARN: string): SQSRecord {
  const attributes = Object.entries(message.MessageAttributes ?? {}).map(([name, value]) => [
    name,
    { dataType: value.DataType, stringValue: value.StringValue },
  ]);
  return {
    messageId: message.MessageId ?? '',
    receiptHandle: message.ReceiptHandle ?? '',
    body: message.Body ?? '',
    md5OfBody: message.MD5OfBody ?? '',
    attributes: message.Attributes as SQSRecord['attributes'],
    messageAttributes: Object.fromEntries(attributes),
    eventSource: 'aws:sqs',
    eventSourceARN,
    awsRegion: REGION,
  };
}
