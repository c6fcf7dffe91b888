import type { DeliveryOptions } from '../core/domain/destination.ts';
import type { Publisher } from '../core/index.ts';
import { publishInBatches } from './batches.ts';
import { boundValue, perBinding, regionOf } from './connection.ts';
import { attributeBytes, entryFields, outcomesOf } from './queue-entries.ts';

const MAX_BYTES = 1024 * 1024;

/** With `fifo`, each stream is a message group, and the queue drops repeats for five minutes. */
export function sqs({
  fifo = false,
  ...options
}: { fifo?: boolean } & DeliveryOptions = {}): Publisher {
  const connect = perBinding(async (binding) => {
    const QueueUrl = await boundValue(binding, "a queue's URL");
    // Loaded late, because the app is in every function and only the outbox publishes.
    const sdk = await import('@aws-sdk/client-sqs');
    const client = new sdk.SQSClient({
      ...binding.clientConfig('sqs'),
      ...regionOf(QueueUrl),
      useQueueUrlAsEndpoint: false,
    });
    return { sdk, client, QueueUrl };
  });

  return {
    ...options,
    kind: fifo ? 'sqs-fifo' : 'sqs',
    async publish(messages, { binding, signal: abortSignal }) {
      const { sdk, client, QueueUrl } = await connect(binding);
      return publishInBatches(messages, {
        name: 'SQS',
        maxBytes: MAX_BYTES,
        extraBytes: attributeBytes,
        async send(entries) {
          const Entries = entries.map(({ message, text }, at) => ({
            ...entryFields(message, at, fifo),
            MessageBody: text,
          }));
          const command = new sdk.SendMessageBatchCommand({ QueueUrl, Entries });
          return outcomesOf(entries, await client.send(command, { abortSignal }));
        },
      });
    },
  };
}
