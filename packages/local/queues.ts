import {
  ChangeMessageVisibilityCommand,
  DeleteMessageBatchCommand,
  type Message,
  ReceiveMessageCommand,
  type SQSClient,
} from '@aws-sdk/client-sqs';
import type { SQSBatchResponse, SQSEvent, SQSRecord } from 'aws-lambda';
import { buildApp } from 'fauxqs';
import { ACCOUNT, type Invoke, REGION } from './invocation.ts';

/** On AWS a failed message waits out its visibility timeout, which is too long to sit and watch. */
const RETRY_SECONDS = 2;

/** An SQS and SNS endpoint in this process. The package's own starter listens on every interface. */
export async function startSqs() {
  const server = buildApp({ logger: false, defaultRegion: REGION });
  const endpoint = await server.listen({ port: 0, host: '127.0.0.1' });
  return { endpoint, stop: async () => void (await server.close()) };
}

export interface QueueTriggerOptions {
  client: SQSClient;
  queueUrl: string;
  batchSize: number;
  invoke: Invoke<SQSEvent, SQSBatchResponse>;
  signal: AbortSignal;
}

/** Waits for one batch of messages and feeds it to a function, as an event source mapping does. */
export async function deliverBatch({
  client,
  queueUrl: QueueUrl,
  batchSize,
  invoke,
  signal,
}: QueueTriggerOptions) {
  const receive = new ReceiveMessageCommand({
    QueueUrl,
    MaxNumberOfMessages: batchSize,
    WaitTimeSeconds: 1,
    MessageSystemAttributeNames: ['All'],
    MessageAttributeNames: ['All'],
  });
  const { Messages = [] } = await client.send(receive, { abortSignal: signal });
  if (Messages.length === 0) return;

  const arn = `arn:aws:sqs:${REGION}:${ACCOUNT}:${QueueUrl.split('/').at(-1)}`;
  const { batchItemFailures } = await invoke({
    Records: Messages.map((message) => lambdaRecord(message, arn)),
  });
  const failed = new Set(batchItemFailures.map(({ itemIdentifier }) => itemIdentifier));
  const Entries = [];
  for (const { MessageId: Id = '', ReceiptHandle } of Messages) {
    const retry = { QueueUrl, ReceiptHandle, VisibilityTimeout: RETRY_SECONDS };
    if (failed.has(Id)) await client.send(new ChangeMessageVisibilityCommand(retry));
    else Entries.push({ Id, ReceiptHandle });
  }
  if (Entries.length > 0) await client.send(new DeleteMessageBatchCommand({ QueueUrl, Entries }));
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
