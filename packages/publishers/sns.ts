import type { DeliveryOptions } from '../core/domain/destination.ts';
import type { Publisher } from '../core/index.ts';
import { assertInteger } from '../core/support/checks.ts';
import { publishInBatches } from './batches.ts';
import { boundValue, perBinding, regionOf } from './connection.ts';
import { attributeBytes, entryFields, outcomesOf } from './queue-entries.ts';

interface SnsOptions extends DeliveryOptions {
  fifo?: boolean;
  /** The topic's `MaximumMessageSize`, where that is not the default of 256 KiB. */
  maxBytes?: number;
}

export function sns({
  fifo = false,
  maxBytes = 256 * 1024,
  ...options
}: SnsOptions = {}): Publisher {
  assertInteger('maxBytes', maxBytes, 1024, 1024 * 1024);
  const connect = perBinding(async (binding) => {
    const TopicArn = await boundValue(binding, "a topic's ARN");
    const sdk = await import('@aws-sdk/client-sns');
    const client = new sdk.SNSClient({ ...binding.clientConfig('sns'), ...regionOf(TopicArn) });
    return { sdk, client, TopicArn };
  });

  return {
    ...options,
    kind: fifo ? 'sns-fifo' : 'sns',
    async publish(messages, { binding, signal: abortSignal }) {
      const { sdk, client, TopicArn } = await connect(binding);
      return publishInBatches(messages, {
        name: 'SNS',
        maxBytes,
        extraBytes: attributeBytes,
        async send(entries) {
          const PublishBatchRequestEntries = entries.map(({ message, text }, at) => ({
            ...entryFields(message, at, fifo),
            Message: text,
          }));
          const command = new sdk.PublishBatchCommand({ TopicArn, PublishBatchRequestEntries });
          return outcomesOf(entries, await client.send(command, { abortSignal }));
        },
      });
    },
  };
}
